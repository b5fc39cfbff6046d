package intake

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"etwsd/cbc"
	"etwsd/internal/feeds/jma"
	"etwsd/internal/feeds/plain"
	"etwsd/internal/feeds/xmldoc"
	"etwsd/internal/text/textfile"
	"etwsd/pws"
	"etwsd/topology"
)

func (d *Desk) readTelegram(root *xmldoc.Element, now time.Time) (input, error) {
	telegram, err := jma.Read(root)
	if err != nil {
		return input{}, err
	}
	if age, most := now.Sub(telegram.Issued), d.config.Policy.MaxAge; most != 0 && age > most {
		issued, _ := root.Required("Control/DateTime") // Read has found it
		return input{}, unusable(issued.Errorf("the telegram is %v old, and --max-age is %v", age.Round(time.Second), most))
	}
	digest := root.Digest()
	return input{
		digest: digest, key: "telegram/" + digest, drill: !telegram.Live(),
		judge: func(book *ledger) (verdict, error) { return d.judgeTelegram(telegram, book), nil },
		name:  "The telegram of " + telegram.Issued.Format(time.RFC3339), issued: telegram.Issued,
	}, nil
}

func unusable(fault *textfile.Error) error {
	fault.Cause = ErrUnusable
	return fault
}

// eventKeys keeps a quake's early warnings apart from its tsunami warnings, which
// share its id. A drill has no state, and nor has a telegram that names no event.
func eventKeys(telegram *jma.Telegram, scheme string) (keys []string) {
	if telegram.Live() && telegram.CanWarn() {
		for id := range strings.FieldsSeq(telegram.EventID) {
			keys = append(keys, "event/"+digestOf(scheme, id))
		}
	}
	return keys
}

func (d *Desk) judgeTelegram(telegram *jma.Telegram, book *ledger) verdict {
	scheme, request := topology.SchemeJMATsunami, cbc.Request{Type: pws.Tsunami}
	if telegram.IsEarlyWarning() {
		scheme, request = topology.SchemeJMAEarlyWarning, cbc.Request{Type: pws.Earthquake, Early: true, Timeout: d.config.Policy.EarlyWarningTimeout}
	}
	network := d.config.CBC.Topology()
	areasOf := func(code string) []string { return d.config.Regions.AreasIn(network, scheme, code) }

	keys := eventKeys(telegram, scheme)
	var before jma.Event
	held := map[string][]string{}
	for _, key := range keys {
		event, _ := read[jma.Event](book, key)
		before = before.Join(event)
		addHeldAreas(held, event)
	}
	decision := telegram.Decide(before, jma.Options{
		DeliverMissed: d.config.Policy.DeliverMissed, AlertUpgrades: d.config.Policy.AlertUpgrades,
		HasCells: func(code string) bool { return len(areasOf(code)) > 0 },
		Unsent:   func(state jma.RegionState) bool { return !d.config.CBC.Served(state.Warning, state.Areas) },
	})
	v := verdict{Result: Result{Reason: decision.Reason, Notes: decision.Doubts}}
	d.release(&v, held, decision.Event)
	if len(keys) > 0 {
		d.noteMissed(&v, decision.Missed)
	} else if telegram.Live() && telegram.CanWarn() {
		v.Notes = append(v.Notes, "The telegram has no EventID, so it is judged alone, and no later one can stop its warning.")
	}

	noteLeftOut(&v, decision)

	var served []jma.Region
	var elsewhere []string
	for _, region := range decision.Regions {
		v.Regions = append(v.Regions, region.Code)
		if areas := areasOf(region.Code); len(areas) > 0 {
			served, request.Target.Areas = append(served, region), append(request.Target.Areas, areas...)
		} else {
			elsewhere = append(elsewhere, region.Code)
		}
	}
	noCells := "The network has no cells in these regions: " + strings.Join(elsewhere, ", ") + "."
	switch {
	case !telegram.Live():
		v.Reason = strings.TrimSpace(fmt.Sprintf("The telegram's Status is %s, a drill or a test. Only 通常 starts or stops a broadcast. %s", telegram.Status, v.Reason))
	case len(decision.Regions) == 0:
	case d.config.Regions == nil:
		v.Reason = "The telegram calls for a warning, but this CBC has no region table: start it with --regions."
	case len(served) == 0:
		v.Reason = noCells
	default:
		if len(elsewhere) > 0 {
			v.Notes = append(v.Notes, noCells)
		}
		request.Regions, request.Target.Areas = v.Regions, sortedSet(request.Target.Areas)
		request.Text = d.telegramText(&v, telegram, served)
		v.create = []cbc.Request{request}
	}
	v.record = func(created []string) {
		for _, id := range created {
			for _, region := range served {
				state := decision.Event.Regions[region.Code]
				state.Warning, state.Areas = id, areasOf(region.Code)
				decision.Event.Regions[region.Code] = state
			}
		}
		for _, key := range keys {
			book.put(key, decision.Event)
		}
	}
	return v
}

func (d *Desk) telegramText(v *verdict, telegram *jma.Telegram, regions []jma.Region) string {
	text, err := d.config.Templates.Text(telegram, regions)
	if err != nil {
		v.Notes = append(v.Notes, fmt.Sprintf("The built-in text goes out, because the template failed: %v.", err))
	}
	text, notes := plain.Text{Lead: text}.Fit(plain.Room{})
	v.Notes = append(v.Notes, notes...)
	return text
}

// addHeldAreas adds, by warning, the areas in which an event keeps it on the air.
func addHeldAreas(held map[string][]string, event jma.Event) {
	for _, state := range event.Regions {
		if state.Warning != "" {
			held[state.Warning] = append(held[state.Warning], state.Areas...)
		}
	}
}

// release stops each warning where the event no longer holds it. A town on two
// coasts stays warned while either is.
func (d *Desk) release(v *verdict, held map[string][]string, after jma.Event) {
	kept := map[string][]string{}
	addHeldAreas(kept, after)
	v.lift = map[string][]string{}
	for _, id := range sortedKeys(held) {
		switch lifted := slices.DeleteFunc(held[id], func(area string) bool { return slices.Contains(kept[id], area) }); {
		case len(lifted) == 0 || !d.config.CBC.Live(id):
		case len(kept[id]) == 0:
			v.Stopped = append(v.Stopped, id)
		default:
			v.Narrowed, v.lift[id] = append(v.Narrowed, id), lifted
		}
	}
}

func noteLeftOut(v *verdict, decision jma.Decision) {
	if len(decision.Risen) > 0 {
		v.Notes = append(v.Notes, "These regions rise to a major tsunami warning (大津波警報), and phones are not told: "+strings.Join(decision.Risen, ", ")+". --alert-upgrades would tell them.")
	}
	if decision.LeftOut != "" {
		v.Notes = append(v.Notes, decision.LeftOut)
	}
}

func (d *Desk) noteMissed(v *verdict, missed []string) {
	if v.Missed = missed; len(missed) == 0 {
		return
	}
	outcome := "They are not warned now; --deliver-missed would warn them."
	if d.config.Policy.DeliverMissed {
		outcome = "They are delivered now, as --deliver-missed asks."
	}
	v.Notes = append(v.Notes, fmt.Sprintf("An earlier telegram was lost or is late: these regions were already under a warning, and were never served for this event: %s. %s",
		strings.Join(missed, ", "), outcome))
}
