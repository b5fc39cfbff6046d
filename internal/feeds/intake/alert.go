package intake

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"etwsd/internal/feeds/cap"
	"etwsd/internal/feeds/xmldoc"
)

// alertState is what is known of one CAP message, which may not have arrived yet.
type alertState struct {
	Sent time.Time `json:"sent,omitzero"`
	// Warnings is those that it keeps on the air.
	Warnings []string `json:"warnings,omitempty"`
	// Successor is the key of the message that updated or cancelled it.
	Successor string `json:"successor,omitempty"`
}

func alertKey(id cap.ID) string { return "alert/" + digestOf(id.Sender, id.Identifier) }

func (d *Desk) readAlert(root *xmldoc.Element, now time.Time) (input, error) {
	alert, err := cap.Read(root)
	if err != nil {
		return input{}, err
	}
	digest := root.Digest()
	alert.Identifier = cmp.Or(alert.Identifier, digest)
	if alert.Sent.IsZero() {
		alert.Sent = now
	}
	return input{
		digest: digest, drill: !alert.Live(),
		key: "cap/" + digestOf(alert.Sender, alert.Identifier), keyName: fmt.Sprintf("the identifier %q of the sender %q", alert.Identifier, alert.Sender),
		judge: func(book *ledger) (verdict, error) { return d.judgeAlert(alert, book) },
	}, nil
}

func (d *Desk) judgeAlert(alert *cap.Alert, book *ledger) (verdict, error) {
	v := verdict{Result: Result{Reason: alert.Objection(), Notes: alert.Notes}}
	if !alert.Live() {
		return v, nil
	}
	key := alertKey(alert.ID)
	own, _ := read[alertState](book, key)
	own.Sent = alert.Sent
	var inherited []string
	if alert.Type == cap.TypeUpdate || alert.Type == cap.TypeCancel {
		var newer string
		inherited, newer = supersede(alert, book)
		own.Successor = cmp.Or(own.Successor, newer)
		inherited = slices.DeleteFunc(sortedSet(inherited), func(id string) bool { return !d.config.CBC.Live(id) })
	}
	switch {
	case alert.Type == cap.TypeCancel && len(inherited) == 0:
		v.Reason += " Nothing that it refers to is on the air."
	case v.Reason != "":
	case own.Successor != "":
		v.Reason = "A later message has already updated or cancelled this alert."
	default:
		if err := d.planAlert(&v, alert, book.now); err != nil {
			return v, err
		}
	}
	if len(v.create) == 0 && len(inherited) > 0 && own.Successor == "" && continues(alert) {
		own.Warnings = append(own.Warnings, inherited...)
		v.Notes = append(v.Notes, "The update neither replaces nor ends these warnings, so they stay on the air: "+strings.Join(inherited, ", ")+".")
	} else {
		v.Stopped = inherited
	}
	v.record = func(created []string) {
		own.Warnings = append(own.Warnings, created...)
		book.put(key, own)
	}
	return v, nil
}

// continues reports whether an update that starts nothing still leaves the
// danger standing: it is silent, or names no place, or only must not alert again.
func continues(alert *cap.Alert) bool {
	return alert.Type == cap.TypeUpdate && (len(alert.Infos) == 0 || slices.ContainsFunc(alert.Infos, func(info cap.Info) bool {
		return info.Objection() == "" && (info.Blocked() || info.Area.IsEmpty())
	}))
}

// supersede makes the message the successor of those it refers to, and of their
// own earlier successors, since not every issuer lists them all. It gives their
// warnings, and the key of a successor that is newer than the message, if any.
func supersede(alert *cap.Alert, book *ledger) (warnings []string, newer string) {
	own := alertKey(alert.ID)
	// Messages of one instant share out an alert's areas; only a bare Cancel ends them all.
	endsAll := alert.Type == cap.TypeCancel && len(alert.Infos) == 0
	seen := map[string]bool{own: true}
	for _, reference := range alert.References {
		// Some issuers write their name in another way in references.
		for _, key := range []string{alertKey(reference), alertKey(cap.ID{Sender: alert.Sender, Identifier: reference.Identifier})} {
			for !seen[key] {
				seen[key] = true
				state, _ := read[alertState](book, key)
				if state.Successor == "" {
					warnings = append(warnings, state.Warnings...)
					book.put(key, alertState{Sent: state.Sent, Successor: own})
					break
				}
				switch next, _ := read[alertState](book, state.Successor); {
				case next.Sent.After(alert.Sent):
					newer = state.Successor
				case next.Sent.Before(alert.Sent) || endsAll:
					key = state.Successor
				}
			}
		}
	}
	return warnings, newer
}
