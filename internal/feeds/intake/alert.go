package intake

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"etwsd/internal/feeds/cap"
	"etwsd/internal/feeds/xmldoc"
	"etwsd/topology"
)

// judged is a block with what it calls for, whatever the network and the time.
type judged struct {
	cap.Block
	cap.Ruling
	subject subject
}

// message is a CAP alert, read and judged.
type message struct {
	*cap.Alert
	blocks []judged
	// ending is set where all that it does is to end other alerts.
	ending bool
}

func (d *Desk) readAlert(root *xmldoc.Element, now time.Time) (input, error) {
	alert, err := cap.Read(root)
	if err != nil {
		return input{}, err
	}
	digest := root.Digest()
	alert.Identifier = cmp.Or(alert.Identifier, digest)
	if alert.Sent.IsZero() || !alert.SentHasZone() && alert.Sent.After(now) {
		alert.Sent = now
	}
	// Reading the words takes a while, for which no other input should wait.
	policy := d.config.Policy
	m := newMessage(alert, policy)
	return input{
		digest: digest, drill: !alert.Live(), alert: alert, name: fmt.Sprintf("The alert %.80q", alert.Identifier), issued: alert.Sent,
		key: "cap/" + digestOf(alert.Sender, alert.Identifier), keyName: fmt.Sprintf("the identifier %q of the sender %q", alert.Identifier, alert.Sender),
		judge: func(book *ledger) (verdict, error) {
			if now := d.config.Policy; now.Profile != policy.Profile || !slices.Equal(now.Languages, policy.Languages) {
				m = newMessage(alert, now) // a polled document gets its policy only now
			}
			return d.judgeAlert(m, book)
		},
	}, nil
}

func newMessage(alert *cap.Alert, policy Policy) message {
	m := message{Alert: alert}
	for _, block := range alert.Blocks(policy.Languages) {
		m.blocks = append(m.blocks, judged{block, block.Judge(cap.Profile(policy.Profile)), subjectOf(block)})
	}
	m.ending = alert.Type == cap.TypeCancel || len(m.blocks) > 0 && !slices.ContainsFunc(m.blocks, func(block judged) bool { return !block.Ends })
	return m
}

// follows reports whether the message takes the place of those that it refers to. Some
// issuers send an all-clear as a new Alert.
func (m message) follows() bool {
	return m.Type == cap.TypeUpdate || m.Type == cap.TypeCancel || m.Type == cap.TypeAlert && m.ending
}

// continues reports whether an update may leave the danger standing and start nothing:
// it is silent, or names no place, or only must not alert again.
func continues(alert *cap.Alert) bool {
	return alert.Type == cap.TypeUpdate && (len(alert.Infos) == 0 || slices.ContainsFunc(alert.Blocks(nil), func(block cap.Block) bool {
		ruling := block.Judge(cap.ETWS)
		return ruling.Keeps || (block.Blocked() != "" || block.Area.IsEmpty()) && ruling.Objection == ""
	}))
}

func (d *Desk) judgeAlert(m message, book *ledger) (verdict, error) {
	v := verdict{Result: Result{Reason: m.Objection(), Notes: slices.Clip(m.Notes)}, retarget: map[string]topology.Target{}}
	if !m.Live() {
		return v, nil
	}
	key, list := alertKey(m.ID), d.candidates(m.Alert, m.blocks, book.now)
	from := enter(m, list, book)
	own, _ := read[alertState](book, key)
	estates, late := d.estates(from, book), own.Successor != ""
	if !m.ending {
		for i := range estates {
			estates[i].Matter.learn(list)
		}
	}
	// news is the blocks that may start a broadcast, as those of a Cancel never do.
	var news []*candidate
	if v.Reason == "" {
		news = list
	}
	if late {
		d.outlive(news, key, book)
	} else {
		d.revive(news, from)
	}
	d.carry(list, estates, book.now)
	if m.follows() {
		own.Reach = d.reachOf(m, list)
	}
	own.Inherited = map[string]topology.Target{}
	for _, e := range estates {
		own.Inherited[e.id] = e.claim
	}
	book.put(key, own)
	var kept []string
	for _, e := range estates {
		heirs := d.bequeath(book, key, d.share(e, own, from, estates, list, book), inheritance{estate: e, replaced: d.replaced(e, news)})
		if d.settle(&v, book, e, heirs); len(heirs) > 0 {
			kept = append(kept, e.id)
		}
	}
	var sent []*candidate
	switch {
	case v.Reason != "":
	case late && !slices.ContainsFunc(list, (*candidate).goesOut):
		v.Reason = "A later message has already updated or cancelled this alert."
	default:
		var err error
		if sent, err = d.plan(&v, list, book.now); err != nil {
			return v, err
		}
		if late {
			v.Notes = append(v.Notes, "The alert is late, and goes out only where later messages keep it in force.")
		}
	}
	if v.carried = len(kept) > 0; v.carried {
		v.Notes = append(v.Notes, stayNote(kept))
	}
	if m.follows() && len(estates) == 0 && !late {
		d.explainNothingStops(&v, m, from)
	}
	v.record = func(created []string) {
		for i, id := range created {
			heirs := sent[i].heirs
			if !late {
				heirs = shares{key: sent[i].target}
			}
			heirs.keep(book, id)
			book.put(tenureKey(id), tenure{
				Origin: key, Hazard: sent[i].Ruling.Hazard.String(), Matter: matterOf(sent[i], list),
				Says: says(v.create[i]), Expires: sent[i].Expires, Shares: heirs.ifShared(),
			})
		}
	}
	return v, nil
}

// enter puts a message in the ledger, and in its place among those that it follows.
func enter(m message, list []*candidate, book *ledger) lineage {
	key := alertKey(m.ID)
	own, _ := read[alertState](book, key)
	var written []places
	for _, c := range list {
		written = append(written, c.places())
	}
	own.Sent, own.Places, own.Ending, own.Refers = m.Sent, joinPlaces(written), m.ending, referredKeys(m.Alert)
	if book.put(key, own); !m.follows() {
		return lineage{}
	}
	return supersede(m, book)
}

// share is where a warning goes on after a message.
func (d *Desk) share(e estate, own alertState, from lineage, estates []estate, list []*candidate, book *ledger) (none topology.Target) {
	switch {
	case !own.Ending && len(list) == 0:
		return e.claim
	case !own.Ending:
		return d.held(e, estates, list)
	case len(from.heldBy[e.id]) > 0:
		return d.spared(e, own.Reach.Clears, placesBehind(book, own, places{}))
	default:
		return none
	}
}

// explainNothingStops keeps the sender from thinking that a warning is off the air.
func (d *Desk) explainNothingStops(v *verdict, m message, from lineage) {
	var why string
	switch {
	case len(m.References) == 0:
		why = "Its references are missing, so it does not say which alert it follows, and stops nothing."
	case !m.ending:
		return
	case !from.known:
		why = "None of the alerts in its references has been received, so it stops nothing."
	default:
		v.Reason += " Nothing that it refers to is on the air."
		return
	}
	if live := d.config.CBC.LiveIDs(); len(live) > 0 {
		why += " These warnings stay on the air: " + listSome(live) + "."
	}
	if v.Reason == "" {
		v.Notes = append(v.Notes, why)
	} else {
		v.Reason += " " + why
	}
}
