package asn

import (
	"fmt"

	"etwsd/internal/codec/aper"
	"etwsd/internal/codec/jsondoc"
)

// Bulk is a shortcut for all the items of a long list. Each function reports
// whether it could do the job; if not, the items are taken one by one, from
// where it began, which also finds the error if there is one.
type Bulk[T any] struct {
	Put func(*aper.Writer, []T) bool
	Get func(*aper.Reader, []T) bool
}

// List is SEQUENCE (SIZE (low..high)) OF item, with high below 64K.
func List[T any](item Type[T], low, high int) Type[[]T] { return BulkList(item, low, high, Bulk[T]{}) }

// BulkList is List with a shortcut.
func BulkList[T any](item Type[T], low, high int, bulk Bulk[T]) Type[[]T] {
	l := &list[T]{item, low, high, bulk}
	t := Type[[]T]{Syntax: Syntax{low * item.minBits, l.show, l.parse}, Put: l.put, Get: l.get, Absent: isEmpty[T]}
	if item.Meaning != nil {
		t.Meaning = l.meaning
	}
	return t
}

func isEmpty[T any](items *[]T) bool { return len(*items) == 0 }

type list[T any] struct {
	item      Type[T]
	low, high int
	bulk      Bulk[T]
}

// count reads the number of items, and refuses one that the input cannot hold
// before any memory is spent on it.
func (l *list[T]) count(d *Decoder) (int, error) {
	count := getSize(d, l.low, l.high)
	if count*l.item.minBits > d.Left() {
		return 0, fmt.Errorf("%w: %d items announced, %d octets left", aper.ErrTruncated, count, d.Left()/8)
	}
	return count, d.Err()
}

func (l *list[T]) put(w *aper.Writer, value *[]T) error {
	items := *value
	if err := putSize(w, len(items), l.low, l.high, "items"); err != nil {
		return err
	}
	if l.bulk.Put != nil {
		start := *w
		if l.bulk.Put(w, items) {
			return nil
		}
		*w = start
	}
	for i := range items {
		if err := l.item.Put(w, &items[i]); err != nil {
			return atIndex(i, err)
		}
	}
	return nil
}

func (l *list[T]) get(d *Decoder, value *[]T) error {
	count, err := l.count(d)
	if err != nil || count == 0 {
		return err
	}
	items := make([]T, count)
	*value = items
	if l.bulk.Get != nil {
		start := d.Reader
		if l.bulk.Get(&d.Reader, items) {
			return nil
		}
		d.Reader = start
		clear(items)
	}
	for i := range items {
		if err := l.item.Get(d, &items[i]); err != nil {
			return atIndex(i, err)
		}
	}
	return nil
}

func (l *list[T]) show(d *Decoder) (any, error) {
	count, err := l.count(d)
	if err != nil {
		return nil, err
	}
	nodes := make([]any, count)
	for i := range nodes {
		if nodes[i], err = l.item.show(d); err != nil {
			return nil, atIndex(i, err)
		}
	}
	return nodes, nil
}

func (l *list[T]) parse(w *aper.Writer, node any) error {
	nodes, err := jsondoc.AsArray(node)
	if err != nil {
		return err
	}
	if err := putSize(w, len(nodes), l.low, l.high, "items"); err != nil {
		return err
	}
	for i, node := range nodes {
		if err := l.item.parse(w, node); err != nil {
			return atIndex(i, err)
		}
	}
	return nil
}

func (l *list[T]) meaning(items *[]T) any {
	meanings := make([]any, len(*items))
	for i := range meanings {
		meanings[i] = l.item.Meaning(&(*items)[i])
	}
	return meanings
}
