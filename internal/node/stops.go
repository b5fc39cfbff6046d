package node

import (
	"errors"
	"reflect"
	"slices"
	"strconv"

	"etwsd/cbc"
	"etwsd/internal/storage/tables"
	"etwsd/topology"
)

// enact makes a stop that some CBC could not store, unless a later change has overtaken it.
func (s *shift) enact(stop tables.Stop) error {
	if stop.Input == nil {
		return s.curtail(stop)
	}
	owed, err := s.desk.TakePassedOn(stop.Input)
	if err != nil {
		return err
	}
	for _, part := range stop.Parts {
		id := strconv.FormatUint(part.Warning, 10)
		if part.At = stop.At; owed(id, part.Killed) {
			err = errors.Join(err, s.curtail(part))
		}
		s.core.Resend(id) // the other CBC's Stops went out, also where it is to stay
	}
	return err
}

func (s *shift) curtail(stop tables.Stop) error {
	id := strconv.FormatUint(stop.Warning, 10)
	warning, err := s.core.Content(id)
	switch {
	case errors.Is(err, cbc.ErrNotFound):
		return nil
	case err != nil:
		return err
	case !warning.Created.Equal(stop.Created), !warning.Updated.Equal(stop.Updated) && (!stop.Killed || warning.Updated.After(stop.At)):
		return nil
	}
	target := stop.After
	if !reflect.DeepEqual(warning.Target, stop.Before) { // both leaders have narrowed it
		if len(less(target.Cells, stop.Before.Cells, nil)) > 0 {
			return nil // an area or a shape became cells, and must not go whole
		}
		target = warning.Target
		target.Areas = less(target.Areas, stop.Before.Areas, stop.After.Areas)
		target.Cells = less(target.Cells, stop.Before.Cells, stop.After.Cells)
		target.Circles = less(target.Circles, stop.Before.Circles, stop.After.Circles)
	}
	if stop.Killed || isEmpty(target) {
		return s.core.Kill(id)
	}
	_, err = s.core.Apply(cbc.Change{Retarget: map[string]topology.Target{id: target}})
	return err
}

func isEmpty(t topology.Target) bool {
	return !t.All && len(t.Areas)+len(t.Cells)+len(t.TAIs)+len(t.EAIs)+len(t.Geometry)+len(t.Circles) == 0
}

// less takes from a list what has gone between before and after.
func less[T comparable](list, before, after []T) []T {
	return slices.DeleteFunc(slices.Clone(list), func(one T) bool { return slices.Contains(before, one) && !slices.Contains(after, one) })
}
