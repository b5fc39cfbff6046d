package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/text/terminal"
	"etwsd/internal/web/client"
	"etwsd/pws"
)

// faultWatcher keeps a copy of a node's fault list, and prints how it changes.
// After missed events it compares lists, so that no return goes unreported.
type faultWatcher struct {
	session
	areas, reasons []string
	known          map[pws.ENBID]faultlist.Fault
	table          *terminal.Table
	unprinted      []faultlist.Event
}

func newFaultWatcher(s session, areas, reasons []string) *faultWatcher {
	return &faultWatcher{session: s, areas: areas, reasons: reasons, known: make(map[pws.ENBID]faultlist.Fault), table: changeTable()}
}

func (w *faultWatcher) Lost(cause error) {
	w.tell("lost %s (%v); what is shown may be stale until it is back", w.addresses(), cause)
}

func (w *faultWatcher) Resumed() { w.tell("%s is back", w.addresses()) }

func (w *faultWatcher) Handle(ctx context.Context, events []client.Event) error {
	stale := false
	for _, event := range events {
		switch {
		case event.Name == "reset", event.Name == "topology":
			stale = true
		case event.Name != "fault":
		case stale || len(w.areas) > 0: // only the node knows a cell's area
			stale = true
		default:
			var change faultlist.Event
			if err := json.Unmarshal([]byte(event.Data), &change); err != nil {
				return fmt.Errorf("cannot read the node's event; is it of this version of etwsd? %w", err)
			}
			w.apply(change)
		}
	}
	if stale {
		if err := w.compare(ctx); err != nil {
			return err
		}
	}
	return w.print()
}

func (w *faultWatcher) compare(ctx context.Context) error {
	filters := url.Values{}
	if len(w.areas) > 0 {
		filters.Set("area", strings.Join(w.areas, ","))
	}
	reply, err := w.Faults(ctx, filters)
	if err != nil {
		return err
	}
	gone, now := maps.Clone(w.known), time.Now().UTC()
	for _, fault := range reply.Value.Faults {
		change := faultlist.Event{Fault: fault, At: fault.Since}
		if old, listed := gone[fault.ENB]; listed && old.Since.Equal(fault.Since) {
			change.At = now
		}
		delete(gone, fault.ENB)
		w.apply(change)
	}
	for _, enb := range slices.SortedFunc(maps.Keys(gone), pws.ENBID.Compare) {
		w.apply(faultlist.Event{Fault: gone[enb], At: now, Cleared: true})
	}
	return nil
}

// apply passes over what is no news. An eNB that leaves a watched reason for
// another is shown under the new one, since it has not come back.
func (w *faultWatcher) apply(change faultlist.Event) {
	old, listed := w.known[change.ENB]
	switch {
	case change.Cleared && !listed,
		!change.Cleared && listed && old.Reason == change.Reason && old.Since.Equal(change.Since) && slices.Equal(old.Cells, change.Cells):
		return
	case change.Cleared:
		delete(w.known, change.ENB)
	default:
		w.known[change.ENB] = change.Fault
	}
	if len(w.reasons) == 0 || slices.Contains(w.reasons, string(change.Reason)) || slices.Contains(w.reasons, string(old.Reason)) {
		w.unprinted = append(w.unprinted, change)
	}
}

func (w *faultWatcher) print() error {
	var text strings.Builder
	for _, change := range w.unprinted {
		if !w.asJSON {
			addChange(w.table, change)
			continue
		}
		line, err := json.Marshal(change)
		if err != nil {
			return err
		}
		text.WriteString(terminal.JSON(line) + "\n")
	}
	if w.unprinted = nil; !w.asJSON {
		text.WriteString(w.table.Take())
	}
	_, err := io.WriteString(w.console.out, text.String())
	return err
}
