package cbc

import (
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/codec/inbound"
	"etwsd/pws"
	"etwsd/sbcap"
)

// bytesPerSign weighs a PDU as a sign of a backlog: about one for every few cells.
const bytesPerSign = 64

func (c *CBC) receive(l *mmeLink, pdu []byte) {
	verdict := inbound.SBcAP(pdu)
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	if verdict.Problem != nil {
		l.log.Warn("bad SBc-AP message", "cause", verdict.Problem)
	}
	if verdict.Reply != nil && len(l.rejections) < maxRejections {
		l.rejections = append(l.rejections, verdict.Reply)
		l.work.Wake()
	}
	l.backlog.Note(len(pdu)/bytesPerSign+1, now)
	c.trace(c.concerned(verdict.Message), l, false, pdu)
	switch message := verdict.Message.(type) {
	case nil:
	case *sbcap.WriteReplaceWarningResponse:
		c.writeAnswered(l, message, now)
	case *sbcap.StopWarningResponse:
		c.stopAnswered(l, message)
	case *sbcap.WriteReplaceWarningIndication:
		c.scheduled(l, message, now)
	case *sbcap.StopWarningIndication:
		c.cancelled(message)
	case *sbcap.PWSFailureIndication:
		c.cellsFailed(l, message, now)
	case *sbcap.PWSRestartIndication:
		c.cellsRestarted(l, message, now)
	case *sbcap.ErrorIndication:
		l.log.Warn("the MME reports an error", "cause", message.Cause)
	default:
		l.log.Warn("ignoring a message that only a CBC sends", "message", message.Name())
	}
}

// about finds what an answer refers to; t is nil if we no longer care.
func (c *CBC) about(l *mmeLink, id pws.MessageID, serial pws.Serial) (m *message, t *transmission) {
	if m = c.messages[messageKey{id, serial}]; m != nil {
		t = m.transmissions[l]
	}
	return m, t
}

func (c *CBC) announceAnswer() {
	close(c.answered)
	c.answered = make(chan struct{})
}

func (c *CBC) writeAnswered(l *mmeLink, response *sbcap.WriteReplaceWarningResponse, now time.Time) {
	m, t := c.about(l, response.MessageID, response.Serial)
	if t == nil || len(t.unanswered) == 0 {
		return
	}
	cells := t.unanswered[0]
	t.unanswered = t.unanswered[1:]
	defer c.announceAnswer()
	accepted := response.Cause == sbcap.CauseAccepted
	switch {
	case accepted:
		t.accepted = true
		t.checkBy(now.Add(c.config.IndicationTimeout))
	case response.Cause == sbcap.CauseTrackingAreaNotValid:
		t.refusal = &response.Cause // no error: another MME may serve the area
	default:
		t.refusal = &response.Cause
		l.logFor(m).Error("the MME refused a Write-Replace", "cause", response.Cause)
	}
	for _, id := range cells {
		d := t.deliveries[id]
		cell, _ := c.network.Cell(id)
		switch {
		case d == nil || d.state != CellPending:
		case response.Cause == sbcap.CauseTrackingAreaNotValid || slices.Contains(response.UnknownTAIs, cell.TAI):
			d.state, d.at = CellFailed, now
			c.infer(l, id, faultlist.UnknownTrackingArea, now)
		case accepted:
			d.state, d.at = CellAccepted, now
		default:
			d.state = CellRefused
		}
	}
}

func (c *CBC) stopAnswered(l *mmeLink, response *sbcap.StopWarningResponse) {
	m, t := c.about(l, response.MessageID, response.Serial)
	if t != nil && t.partialStopsUnanswered > 0 {
		if t.partialStopsUnanswered--; response.Cause != sbcap.CauseAccepted {
			l.logFor(m).Error("the MME refused a Stop in some cells", "cause", response.Cause)
		}
		return
	}
	if t == nil || t.stop.sent == 0 {
		return
	}
	// An MME that has no eNB in the area has nothing to stop.
	t.stop.accepted, t.stop.refusal = response.Cause == sbcap.CauseAccepted || response.Cause == sbcap.CauseTrackingAreaNotValid, nil
	if !t.stop.accepted {
		t.stop.refusal = &response.Cause
		l.logFor(m).Error("the MME refused a Stop", "cause", response.Cause)
	}
	c.announceAnswer()
}

// scheduled takes the cells that an Indication names as broadcasting.
func (c *CBC) scheduled(l *mmeLink, indication *sbcap.WriteReplaceWarningIndication, now time.Time) {
	if !l.indicates {
		l.indicates = true
		for _, m := range c.messages {
			if t := m.transmissions[l]; t != nil {
				t.checkBy(now) // from now on, silence means something
			}
		}
	}
	m, t := c.about(l, indication.MessageID, indication.Serial)
	if t == nil {
		return
	}
	for _, report := range indication.Scheduled.AllCells() {
		if d := t.deliveries[report.Cell]; d != nil {
			c.confirm(l, m, report.Cell, now)
		} else if m.warningType != nil && !contains(m.audience, report.Cell) && !m.leaving[report.Cell] {
			l.logFor(m).Error("a cell outside the destination broadcasts a warning; the topology does not match the network", "cell", report.Cell)
		}
	}
}

func (c *CBC) confirm(l *mmeLink, m *message, cell pws.CellID, now time.Time) {
	t, view := m.transmissions[l], l.cells[cell]
	d := t.deliveries[cell]
	// A companion proves only what its own absence put in doubt: it does not
	// show that a cell which left out a warning can broadcast one.
	revived := view.failure != "" && (m.warningType != nil || (d.state == CellFailed || m == c.probe) && view.failure != faultlist.ReportedByMME)
	if revived {
		view.failure = ""
	}
	if revived || view.unproven {
		c.noteCell(cell, now)
	}
	view.unproven = false
	if d.state != CellBroadcasting {
		t.progress = now
		c.noteBroadcast(m, cell, now)
		if !d.at.IsZero() {
			c.monitor.ConfirmSeconds.Observe(now.Sub(d.at).Seconds())
			view.lateness.Note(now.Sub(d.at), c.config.IndicationTimeout, now)
		}
	}
	l.cells[cell] = view
	// A Confirm from before a later warning is no news about what is on the air.
	if d.asOf >= view.replaced {
		d.state, d.asOf = CellBroadcasting, l.now()
	}
}

// cancelled takes every eNB that answered a Kill as done: a cell that it leaves
// out had nothing to stop (TS 36.413 8.12.2.2).
func (c *CBC) cancelled(indication *sbcap.StopWarningIndication) {
	m := c.messages[messageKey{indication.MessageID, indication.Serial}]
	if m == nil {
		return
	}
	if m.confirmLeft(indication); !m.retired {
		return
	}
	enbs := indication.EmptyENBs
	for _, report := range indication.Cancelled.AllCells() {
		if cell, known := c.network.Cell(report.Cell); known {
			enbs = append(enbs, cell.ENB)
		} else {
			delete(m.exposed, report.Cell) // it has left the topology
		}
	}
	for _, enb := range enbs {
		for _, cell := range c.network.CellsOfENB(enb) {
			if m.exposed[cell] {
				delete(m.exposed, cell)
				m.stopped[cell] = true
			}
		}
	}
}

// cellsMeant is the known cells among those named, or else all of the eNB's: an
// MME may know an eNB and none of its cells.
func (c *CBC) cellsMeant(l *mmeLink, enb pws.ENBID, named []pws.CellID) []pws.CellID {
	known := slices.DeleteFunc(named, func(id pws.CellID) bool {
		_, known := c.network.Cell(id)
		return !known
	})
	if len(known) == 0 {
		known = c.network.CellsOfENB(enb)
	}
	if len(known) == 0 {
		l.log.Warn("the MME reports on an eNB that is not in the topology", "enb", enb)
	}
	return known
}

func (c *CBC) cellsFailed(l *mmeLink, indication *sbcap.PWSFailureIndication, now time.Time) {
	for _, cell := range c.cellsMeant(l, indication.ENB, indication.Cells) {
		c.resetCell(l, cell, faultlist.ReportedByMME, now)
	}
}

// cellsRestarted makes the cells' messages due again (TS 29.168 4.3.3E). Other
// cells of the eNB that we only presumed dead get a new chance too.
func (c *CBC) cellsRestarted(l *mmeLink, indication *sbcap.PWSRestartIndication, now time.Time) {
	for _, cell := range c.cellsMeant(l, indication.ENB, indication.Cells) {
		c.resetCell(l, cell, "", now)
	}
	for _, cell := range c.network.CellsOfENB(indication.ENB) {
		if failure := l.cells[cell].failure; failure != "" && failure != faultlist.ReportedByMME {
			c.resetCell(l, cell, "", now)
		}
	}
}

func (c *CBC) resetCell(l *mmeLink, cell pws.CellID, failure faultlist.Reason, now time.Time) {
	view := l.cells[cell]
	view.failure, view.unproven, view.reset = failure, false, l.now()
	if failure == "" {
		view.restarted = now
	}
	l.cells[cell] = view
	c.noteCell(cell, now)
}
