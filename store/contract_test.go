//go:build unix

package store_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"etwsd/areaplanner"
	"etwsd/faultlist"
	"etwsd/internal/storage/postgres"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/pgtest"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

// contract is what every kind of store does. open gives an empty one.
var contract = map[string]func(t *testing.T, open func() *store.Store){
	"an empty store has nothing":                emptyStore,
	"a report finishes a warning":               reportFinishes,
	"any text comes back as it went in":         oddRecords,
	"plans and confirmations keep their order":  plansAndConfirmations,
	"a batch is written whole or not at all":    wholeBatches,
	"the count of companions never falls":       companionsRise,
	"a rewritten entry outlives its first time": entriesExpire,
	"events keep the fault list current":        faultEvents,
	"pruning keeps the latest and the live":     pruning,
	"a backup restores, and skips serials":      backups,
	"a copy is whole, and overwrites nothing":   copies,
	"a nation's records come back as they were": largeRecords,
}

func TestContractOnBbolt(t *testing.T) {
	for name, test := range contract {
		t.Run(name, func(t *testing.T) { test(t, func() *store.Store { return nt.Store(t) }) })
	}
}

func TestContractOnPostgreSQL(t *testing.T) {
	server := pgtest.Start(t)
	for name, test := range contract {
		t.Run(name, func(t *testing.T) {
			test(t, func() *store.Store {
				database, err := postgres.Connect(t.Context(), pgtest.URL(server.Address, server.NewDatabase()), true)
				nt.Must(t, err)
				t.Cleanup(func() { nt.Must(t, database.Close()) })
				term, _, err := database.Take(t.Context(), postgres.Lease{}, "", "")
				nt.Must(t, err)
				return store.Over(term, filepath.Join(t.TempDir(), "cbc"))
			})
		})
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errorOf[T any](_ T, err error) error { return err }

func emptyStore(t *testing.T, open func() *store.Store) {
	s := open()
	for _, err := range []error{
		errorOf(s.Warning(1)), errorOf(s.Warning(math.MaxUint64)), errorOf(s.Plan(1, -1)), errorOf(s.LastPlan(1)), errorOf(s.Serials()), errorOf(s.Entry("\x00", noon)),
	} {
		nt.Equal(t, "the error", err, store.ErrNotFound)
	}
	nt.Must(t, s.Prune(0))
	nt.Equal(t, "the lists", fmt.Sprint(must(s.LastWarningID()), must(s.WarningIDs(0, 9)), must(s.UnfinishedWarnings()), must(s.Faults()), must(s.Confirmations(1)), history(t, s)), "0 [] [] [] [] []")
}

func reportFinishes(t *testing.T, open func() *store.Store) {
	s := open()
	for _, warning := range []store.Warning{{ID: 3}, {ID: 1}, {ID: 2}, {ID: 1, Report: json.RawMessage("{}")}} {
		nt.Must(t, s.SaveWarning(warning, nil, store.Serials{}))
	}
	nt.Equal(t, "unfinished, and the last id", []any{must(s.UnfinishedWarnings()), must(s.LastWarningID())}, []any{[]store.Warning{{ID: 2}, {ID: 3}}, uint64(3)})
}

func oddRecords(t *testing.T, open func() *store.Store) {
	const odd = "高台へ\x00'); DROP TABLE etwsd.warnings; --\\ \U0001F30A"
	s, warning := open(), store.Warning{
		ID: 1, Type: pws.Amber, Text: odd, Target: topology.Target{Areas: []string{odd}, Geometry: json.RawMessage(`{"b":1e400,"a":"\ud800","a":1.10}`)},
		Created: noon.Add(time.Nanosecond), Serial: 0xffff, Coordinates: []byte{0, 0xff},
	}
	nt.Must(t, s.Save(store.Batch{Warnings: []store.Revised{{Warning: warning}}, Entries: []store.Entry{{Key: "scope/市'/key", Expires: noon.Add(1), Value: json.RawMessage(`"\u0000"`)}}}))
	nt.Equal(t, "the warning", must(s.Warning(1)), warning)
	nt.Equal(t, "the entry", string(must(s.Entry("scope/市'/key", noon)).Value), `"\u0000"`)
}

func plansAndConfirmations(t *testing.T, open func() *store.Store) {
	s := open()
	var confirmations []store.Confirmation
	for i := range 2100 { // more than a database gives at once
		confirmations = append(confirmations, store.Confirmation{Warning: uint64(1 + i%2), Serial: pws.Serial(3000 - i), Cells: nt.Cells(uint32(i))})
	}
	nt.Must(t, s.SaveConfirmations(confirmations))
	nt.Equal(t, "the confirmations", must(s.Confirmations(1)), slices.DeleteFunc(confirmations, func(c store.Confirmation) bool { return c.Warning != 1 }))
	for _, revision := range []int{2, 256, 10} {
		nt.Must(t, errors.Join(s.SavePlan(1, store.Plan{Revision: revision, Cause: "first"}), s.SavePlan(2, store.Plan{Revision: revision + 1}), s.SavePlan(1, store.Plan{Revision: revision})))
	}
	nt.Equal(t, "the plans", []store.Plan{must(s.LastPlan(1)), must(s.LastPlan(2)), must(s.Plan(1, 10))}, []store.Plan{{Revision: 256}, {Revision: 257}, {Revision: 10}})
}

func wholeBatches(t *testing.T, open func() *store.Store) {
	// No index holds a key of this length that does not compress.
	var key strings.Builder
	for i := range 10_000 {
		fmt.Fprint(&key, math.Sqrt(float64(i)))
	}
	s := open()
	if s.Save(store.Batch{Warnings: []store.Revised{{Warning: store.Warning{ID: 1}}}, Entries: []store.Entry{{Key: key.String(), Expires: noon}}}) == nil {
		t.Fatal("it was stored")
	}
	nt.Equal(t, "the last id", must(s.LastWarningID()), 0)
	nt.Must(t, s.SaveWarning(store.Warning{ID: 1}, nil, store.Serials{}))
}

func companionsRise(t *testing.T, open func() *store.Store) {
	s := open()
	nt.Must(t, errors.Join(s.SaveWarning(store.Warning{ID: 1}, nil, store.Serials{Companions: 5}), s.Update(store.Warning{ID: 1}, 100), s.Update(store.Warning{ID: 1}, 99), s.Update(store.Warning{ID: 1}, 0)))
	nt.Equal(t, "the count", must(s.Serials()).Companions, 100)
}

func entriesExpire(t *testing.T, open func() *store.Store) {
	s := open()
	save := func(key string, now time.Time) {
		nt.Must(t, s.Save(store.Batch{Entries: []store.Entry{{Key: key, Expires: now.Add(time.Hour)}}, Now: now}))
	}
	save("a", noon)
	save("gone", noon)
	save("a", noon.Add(30*time.Minute))
	save("b", noon.Add(70*time.Minute))
	nt.Equal(t, "within its time, at its end, and one that was deleted", []error{errorOf(s.Entry("a", noon.Add(80*time.Minute))), errorOf(s.Entry("a", noon.Add(90*time.Minute))), errorOf(s.Entry("gone", noon))},
		[]error{nil, store.ErrNotFound, store.ErrNotFound})
}

func someFaults() (*faultlist.List, []faultlist.Event) {
	list := faultlist.New(nil)
	for enb := range uint32(1100) {
		list.Set(nt.ENB(enb), nt.Cells(enb), faultlist.NoConfirm, noon)
	}
	list.Clear(nt.ENB(3), noon)
	list.Set(nt.ENB(4), nil, faultlist.NoLink, noon.Add(time.Hour))
	return list, list.TakeEvents()
}

func faultEvents(t *testing.T, open func() *store.Store) {
	s := open()
	list, events := someFaults()
	nt.Must(t, s.SaveFaultEvents(events))
	slices.Reverse(events)
	nt.Equal(t, "the faults", faultlist.New(must(s.Faults())).All(), list.All())
	nt.Equal(t, "the history", history(t, s), events)
	visits := 0
	nt.Must(t, s.EachFaultEvent(func(faultlist.Event) bool { visits++; return visits < 3 }))
	nt.Equal(t, "visits", visits, 3)
}

func pruning(t *testing.T, open func() *store.Store) {
	s := fill(t, open())
	nt.Must(t, s.Prune(3))
	for before, want := range map[uint64][]uint64{0: {50, 49, 48, 2}, 99: {50, 49, 48, 2}, math.MaxUint64: {50, 49, 48, 2}, 49: {48, 2}, 20: {2}, 2: nil} {
		nt.Equal(t, "ids", must(s.WarningIDs(before, 10)), want)
	}
	nt.Equal(t, "a page", must(s.WarningIDs(0, 2)), []uint64{50, 49})
	for id, kept := range map[uint64]bool{2: true, 47: false, 48: true} {
		nt.Equal(t, "its plan and confirmations", []bool{errorOf(s.Plan(id, 2)) == nil, len(must(s.Confirmations(id))) > 0}, []bool{kept, kept})
	}
	nt.Must(t, s.Prune(0))
	nt.Equal(t, "the last id, when that warning is gone", []any{must(s.LastWarningID()), must(s.WarningIDs(0, 10))}, []any{uint64(50), []uint64{2}})
}

func backups(t *testing.T, open func() *store.Store) {
	restored, _, err := restore(t, backUp(t, fill(t, open())))
	nt.Must(t, err)
	nt.Equal(t, "warnings and the next code", []int{len(must(restored.WarningIDs(0, 100))), int(must(restored.Serials()).NextCode[4353])}, []int{50, 72})
}

func copies(t *testing.T, open func() *store.Store) {
	from, between, to := fill(t, open()), nt.Store(t), open()
	_, events := someFaults()
	nt.Must(t, errors.Join(from.SaveFaultEvents(events), from.Prune(0), from.Update(must(from.Warning(2)), 7),
		from.Save(store.Batch{Serials: must(from.Serials()), Entries: []store.Entry{{Key: "k", Expires: noon.Add(1), Value: json.RawMessage("1")}}})))
	must(store.Copy(from, between))
	nt.Equal(t, "copied", must(store.Copy(between, to)), store.Copied{Warnings: 1, Plans: 2, Confirmations: 1, Faults: 1099, FaultEvents: 1102, Entries: 1})
	content := func(s *store.Store) []any {
		return []any{must(s.UnfinishedWarnings()), must(s.LastWarningID()), must(s.LastPlan(2)), must(s.Confirmations(2)), must(s.Faults()), history(t, s), must(s.Serials()), must(s.Entry("k", noon))}
	}
	nt.Equal(t, "the copy", content(to), content(from))
	if _, err := store.Copy(fill(t, nt.Store(t)), to); err == nil || !strings.Contains(err.Error(), "not empty") {
		t.Errorf("a second copy gives %v", err)
	}
	nt.Equal(t, "the copy, after that", content(to), content(from))
}

func largeRecords(t *testing.T, open func() *store.Store) {
	s, cells := open(), make([]pws.CellID, 137_500)
	for i := range cells {
		cells[i] = nt.ENB(uint32(i)).Cell(1)
	}
	warning := store.Warning{ID: 1, Target: topology.Target{Cells: cells}, Messages: []store.Message{{Cells: cells}}}
	plan := store.Plan{Revision: 1, Plan: areaplanner.Plan{Destination: cells, Forwarding: cells[:1], Distribution: cells[1:], Unreachable: cells[:2]}}
	nt.Must(t, s.SaveWarning(warning, []store.Plan{plan}, store.Serials{}))
	nt.Equal(t, "the records", []bool{slices.Equal(must(s.Warning(1)).Target.Cells, cells), must(s.LastPlan(1)).Equal(plan.Plan)}, []bool{true, true})
}
