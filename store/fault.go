package store

import (
	"etwsd/faultlist"
	"etwsd/internal/storage/tables"
)

// SaveFaultEvents adds events to the history, and applies them to the stored
// fault list.
func (s *Store) SaveFaultEvents(events []faultlist.Event) error {
	if len(events) == 0 {
		return nil
	}
	d := &draft{}
	for _, event := range events {
		if d.faultEvent(event); event.Cleared {
			d.Rows = append(d.Rows, tables.Row{Table: tables.Faults, Key: tables.Key{Name: event.ENB.String()}})
		} else {
			d.fault(event.Fault)
		}
	}
	return s.write(d)
}

func (d *draft) fault(f faultlist.Fault) {
	d.add(tables.Row{Table: tables.Faults, Key: tables.Key{Name: f.ENB.String()}, Columns: map[string]any{"reason": string(f.Reason), "since": f.Since, "cells": len(f.Cells)}}, f)
}

func (d *draft) faultEvent(e faultlist.Event) {
	d.add(tables.Row{Table: tables.History, Columns: map[string]any{"at": e.At, "enb": e.ENB.String(), "reason": string(e.Reason), "cleared": e.Cleared}}, e)
}

// Faults reads the fault list as the last saved event left it.
func (s *Store) Faults() (faults []faultlist.Fault, err error) {
	return all[faultlist.Fault](s.backend, tables.Range{Table: tables.Faults, Backward: true})
}

// EachFaultEvent visits the history, newest first, until visit returns false.
// visit must not wait for a write to the store.
func (s *Store) EachFaultEvent(visit func(faultlist.Event) bool) error {
	return each(s.backend, tables.Range{Table: tables.History, Backward: true}, func(_ tables.Key, event faultlist.Event) bool { return visit(event) })
}
