package asn

import (
	"fmt"
	"slices"
	"strings"

	"etwsd/internal/codec/aper"
	"etwsd/internal/codec/jsondoc"
)

// Selector ties a CHOICE's index to the Go value.
type Selector[T any] struct {
	// Index tells which alternative a value holds.
	Index func(*T) (int, error)
	// Choose, if set, records the alternative before it is read.
	Choose func(*T, int)
}

// Tag selects by a part of T that holds the index.
func Tag[T any, Index ~uint8](at func(*T) *Index) Selector[T] {
	return Selector[T]{
		Index:  func(value *T) (int, error) { return int(*at(value)), nil },
		Choose: func(value *T, index int) { *at(value) = Index(index) },
	}
}

// OneOf is a CHOICE held in a T that has a part for each alternative, of which
// all but one are absent.
func OneOf[T any](alternatives ...Component[T]) Type[T] {
	present := func(value *T) (count, last int) {
		for i := range alternatives {
			if !alternatives[i].Absent(value) {
				count, last = count+1, i
			}
		}
		return count, last
	}
	t := Choice(Selector[T]{Index: func(value *T) (int, error) {
		count, last := present(value)
		if count != 1 {
			return 0, notOneOf(count, namesOf(alternatives))
		}
		return last, nil
	}}, len(alternatives), alternatives...)
	t.Absent = func(value *T) bool {
		count, _ := present(value)
		return count == 0
	}
	return t
}

// Choice is a CHOICE whose extension marker follows the first root
// alternatives (X.691 23).
func Choice[T any](selector Selector[T], root int, alternatives ...Component[T]) Type[T] {
	c := &choice[T]{selector, Names{namesOf(alternatives), root, true}, alternatives}
	t := Type[T]{Syntax: Syntax{1, c.show, c.parse}, Put: c.put, Get: c.get}
	if !slices.ContainsFunc(alternatives, func(a Component[T]) bool { return a.Meaning == nil }) {
		t.Meaning = c.meaning
	}
	return t
}

func namesOf[T any](components []Component[T]) []string {
	names := make([]string, len(components))
	for i, component := range components {
		names[i] = component.name
	}
	return names
}

func notOneOf(count int, names []string) error {
	return fmt.Errorf("has %d of %s, must have exactly one", count, strings.Join(names, ", "))
}

type choice[T any] struct {
	selector     Selector[T]
	names        Names
	alternatives []Component[T]
}

// write lays out the index, then the value: in an open type past the root.
func (c *choice[T]) write(w *aper.Writer, index int, put func(*Component[T]) error) error {
	if index >= len(c.alternatives) {
		return fmt.Errorf("alternative %d is not one of %s", index, strings.Join(c.names.all, ", "))
	}
	if err := c.names.put(w, index); err != nil {
		return err
	}
	if index >= c.names.root {
		defer w.EndOpen(w.BeginOpen())
	}
	return At(c.names.all[index], put(&c.alternatives[index]))
}

func (c *choice[T]) read(d *Decoder, get func(index int) error) error {
	index, err := c.names.get(d, len(c.alternatives)-1)
	switch {
	case err == nil && index < c.names.root:
		return At(c.names.all[index], get(index))
	case d.Err() != nil:
		return d.Err()
	}
	// Even an unknown alternative must be all there.
	octets := d.Open()
	if d.Err() != nil {
		return d.Err()
	}
	if err != nil {
		return err
	}
	return At(c.names.all[index], d.within(octets, func() error { return get(index) }))
}

func (c *choice[T]) put(w *aper.Writer, value *T) error {
	index, err := c.selector.Index(value)
	if err != nil {
		return err
	}
	return c.write(w, index, func(a *Component[T]) error { return a.Put(w, value) })
}

func (c *choice[T]) get(d *Decoder, value *T) error {
	return c.read(d, func(index int) error {
		if c.selector.Choose != nil {
			c.selector.Choose(value, index)
		}
		return c.alternatives[index].Get(d, value)
	})
}

func (c *choice[T]) show(d *Decoder) (any, error) {
	var object jsondoc.Object
	err := c.read(d, func(index int) error {
		node, err := c.alternatives[index].show(d)
		object.Add(c.names.all[index], node)
		return err
	})
	return object, err
}

func (c *choice[T]) parse(w *aper.Writer, node any) error {
	object, err := jsondoc.AsObject(node, c.names.all...)
	if err != nil {
		return err
	}
	if len(object) != 1 {
		return notOneOf(len(object), c.names.all)
	}
	return c.write(w, slices.Index(c.names.all, object[0].Key), func(a *Component[T]) error { return a.parse(w, object[0].Value) })
}

func (c *choice[T]) meaning(value *T) any {
	if index, err := c.selector.Index(value); err == nil {
		return c.alternatives[index].Meaning(value)
	}
	return nil
}
