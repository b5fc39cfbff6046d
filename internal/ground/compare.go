package ground

import "etwsd/internal/ground/earth"

// borderM is how far two drawings of one border may differ.
const borderM = 25

// Holds reports whether the target's ground takes in all of another's.
func (t *Target) Holds(other *Target) bool {
	outer, inner := t.Land(), other.Land()
	if outer.Region == nil || inner.Region == nil {
		return false
	}
	_, beyond := inner.Without(outer.Grown(borderM)).Find(inner.Bound)
	return !beyond && t.Overlaps(other)
}

// Overlaps reports whether two targets share more ground than a border.
func (t *Target) Overlaps(other *Target) bool {
	a, b := t.Land(), other.Land()
	if a.Region == nil || b.Region == nil {
		return false
	}
	_, shared := a.Grown(-earth.FinestM).And(b.Grown(-earth.FinestM)).Find(b.Bound)
	return shared
}

// Beyond compares the target's shapes with some areas. other is an area beyond them
// that the shapes reach into, if any. within is set if those areas' boundaries hold
// all of the shapes but for the sea.
func (t *Target) Beyond(areas []string) (other string, within bool) {
	figures, marks := t.figures()
	if figures.Region == nil || t.land.Boundaries == nil {
		return "", false
	}
	var own earth.Patchwork
	for _, area := range areas {
		own.Shapes = append(own.Shapes, t.land.Boundaries.Of(area)...)
	}
	rest := figures.Region
	if len(own.Shapes) > 0 {
		rest = rest.Without(own.Land().Grown(borderM))
	}
	if at, found := rest.And(t.land.Boundaries.Land()).Find(figures.Bound); found {
		other, _ = t.land.Boundaries.AreaAt(&at)
		return other, false
	}
	_, astray := rest.And(t.land.Dry).Find(figures.Bound)
	_, landed := figures.And(t.land.Boundaries.Land()).Find(figures.Bound)
	return "", landed && !astray && marks.Region == nil
}
