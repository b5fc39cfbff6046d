package node

import (
	"errors"
	"reflect"
	"slices"
	"strconv"
	"time"

	"etwsd/cbc"
	"etwsd/internal/storage/tables"
	"etwsd/store"
	"etwsd/topology"
)

// enact makes a stop that some CBC could not store, unless a later change has overtaken it.
func (s *shift) enact(stop tables.Stop) error {
	if stop.Warning == 0 {
		_, err := s.core.Apply(cbc.Change{Entries: func([]string) ([]store.Entry, error) { return s.unsuperseded(stop.Entries) }})
		return err
	}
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
		target = warning.Target
		target.Areas = slices.DeleteFunc(slices.Clone(target.Areas), func(area string) bool { return slices.Contains(stop.Lifted(), area) })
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

// unsuperseded goes by the expiry, which is a fixed time after an entry's last change.
func (s *shift) unsuperseded(owed map[string]tables.Entry) (entries []store.Entry, err error) {
	for key, entry := range owed {
		stored, err := s.store.Entry(key, time.Now())
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return nil, err
		}
		if !stored.Expires.After(entry.Expires) {
			entries = append(entries, store.Entry{Key: key, Expires: entry.Expires, Value: entry.Value})
		}
	}
	return entries, nil
}
