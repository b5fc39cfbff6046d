package mme

import (
	"slices"

	"etwsd/pws"
	"etwsd/sbcap"
)

// maxReportItems keeps an Indication within the 1,500 bytes that osmo-cbc reads.
const maxReportItems = 128

// report gathers the answers to one message for one Indication
// (TS 29.168 4.3.3C, 4.3.3D).
type report struct {
	key requestKey
	// place counts the reports of a batch, from 1.
	place int
	areas pws.AreaReport
	empty []pws.ENBID
	items int
}

// reportBatch is the Indications gathered for one CBC since the last tick.
type reportBatch struct {
	reports []*report
	// open is the reports of each message that may have room, in their order.
	open map[requestKey][]*report
	// lastPlace is the place of each eNB's latest answer.
	lastPlace map[*enb]int
}

// report adds what an eNB answered to the next Indication, if the CBC asked for
// one. With no eNB it still causes an Indication, possibly empty: that tells the
// CBC that this MME sends them, so that the cells not named are not confirming.
func (m *MME) report(asked *request, from *enb, areas *pws.AreaReport) {
	cbc := asked.reportTo
	if !m.cbcs[cbc] {
		return
	}
	m.needTicks()
	switch {
	case from == nil:
		cbc.batch.makeRoom(asked.key, nil, 0)
	case areas == nil:
		next := cbc.batch.makeRoom(asked.key, from, 1)
		next.empty = append(next.empty, from.id)
	default:
		cbc.batch.makeRoom(asked.key, from, len(areas.AllCells())+len(areas.TAIs)+len(areas.EAIs)).areas.Merge(areas)
	}
}

// makeRoom finds an Indication for more items, or starts one. It comes after that
// of the eNB's last answer: a CBC takes the last Confirm for what is on the air.
func (b *reportBatch) makeRoom(key requestKey, from *enb, items int) *report {
	if b.open == nil {
		b.open, b.lastPlace = make(map[requestKey][]*report), make(map[*enb]int)
	}
	open := slices.DeleteFunc(b.open[key], func(r *report) bool { return r.items > 0 && r.items+items > maxReportItems })
	at := slices.IndexFunc(open, func(r *report) bool { return r.place > b.lastPlace[from] })
	if at < 0 {
		started := &report{key: key, place: len(b.reports) + 1}
		at, open, b.reports = len(open), append(open, started), append(b.reports, started)
	}
	if b.open[key] = open; from != nil {
		b.lastPlace[from] = open[at].place
	}
	open[at].items += items
	return open[at]
}

func (c *cbcLink) flushReports() {
	for _, r := range c.batch.reports {
		areas := &r.areas
		if r.items == len(r.empty) {
			areas = nil
		}
		if r.key.kill {
			c.send(&sbcap.StopWarningIndication{MessageID: r.key.id, Serial: r.key.serial, Cancelled: areas, EmptyENBs: r.empty})
		} else {
			c.send(&sbcap.WriteReplaceWarningIndication{MessageID: r.key.id, Serial: r.key.serial, Scheduled: areas, EmptyENBs: r.empty})
		}
	}
	c.batch = reportBatch{}
}
