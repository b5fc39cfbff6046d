package mme

import (
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/lab/airtime"
	"etwsd/internal/sctp/link"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

const (
	// maxS1Period is one less than SBc-AP's largest repetition period.
	maxS1Period = 4095
	// Beyond maxIdleKills eNBs, a Stop that lists cells goes only to their eNBs.
	// The others could do nothing but answer.
	maxIdleKills = 256
)

// writeReplace answers the CBC without waiting for any eNB (TS 29.168 4.3.3.2).
func (m *MME) writeReplace(cbc *cbcLink, in *sbcap.WriteReplaceWarningRequest, ignored *sbcap.CriticalityDiagnostics) {
	out := &s1ap.WriteReplaceWarningRequest{
		MessageID: in.MessageID, Serial: in.Serial, Area: in.Area,
		RepetitionPeriod: min(in.RepetitionPeriod, maxS1Period), ExtendedRepetitionPeriod: in.ExtendedRepetitionPeriod,
		Broadcasts: in.Broadcasts, WarningType: in.WarningType, SecurityInfo: in.SecurityInfo,
		DataCodingScheme: in.DataCodingScheme, Content: in.Content, Concurrent: in.Concurrent, Coordinates: in.Coordinates,
	}
	response := &sbcap.WriteReplaceWarningResponse{MessageID: in.MessageID, Serial: in.Serial, Diagnostics: ignored}
	pdu, err := s1ap.Encode(out)
	if err != nil {
		cbc.log.Warn("refusing a Write-Replace that S1-AP cannot carry", "cause", err)
		response.Cause = sbcap.CauseParameterValueInvalid
		cbc.send(response)
		return
	}
	cbc.log.Debug("forwarding Write-Replace", "identifier", in.MessageID, "serial", in.Serial)
	asking := request{key: requestKey{id: in.MessageID, serial: in.Serial}, concurrent: in.Concurrent}
	if in.SendIndication {
		asking.reportTo = cbc
	}
	area, airs := indexArea(in.Area), airtime.Of(out).Airs()

	m.mu.Lock()
	defer m.mu.Unlock()
	var enbs []*enb
	enbs, response.UnknownTAIs, response.Cause = m.route(in.ENB, in.TAIs)
	cbc.send(response)
	m.warned = true
	now := time.Now()
	var round link.Round
	var unlinked []*enb // listed once the others have the warning
	for _, e := range enbs {
		if len(e.links) == 0 {
			unlinked = append(unlinked, e)
			continue
		}
		next := asking
		if airs {
			next.demand = area.demandOn(e, m.network)
		}
		m.ask(&round, e, &next, pdu, now)
	}
	cbc.couriers.Dispatch(round)
	for _, e := range unlinked {
		m.missedForWantOfLink(e, area.demandOn(e, m.network), now)
	}
	if len(unlinked) == len(enbs) && response.Cause == sbcap.CauseAccepted {
		m.report(&asking, nil, nil)
	}
}

func (m *MME) missedForWantOfLink(e *enb, asked demand, now time.Time) {
	if !asked.concerned {
		return
	}
	reason := faultlist.NoLink
	if e.outage == faultlist.LinkLost {
		reason = faultlist.LinkLost // says more
	}
	e.failWhole(reason, asked.cells)
	m.review(e, now)
}

// stopWarning turns Stop Warning into Kill (TS 29.168 4.3.3A).
func (m *MME) stopWarning(cbc *cbcLink, in *sbcap.StopWarningRequest, ignored *sbcap.CriticalityDiagnostics) {
	response := &sbcap.StopWarningResponse{MessageID: in.MessageID, Serial: in.Serial, Diagnostics: ignored}
	pdu, err := s1ap.Encode(&s1ap.KillRequest{MessageID: in.MessageID, Serial: in.Serial, Area: in.Area, KillAll: in.StopAll})
	if err != nil {
		cbc.log.Warn("refusing a Stop that S1-AP cannot carry", "cause", err)
		response.Cause = sbcap.CauseParameterValueInvalid
		cbc.send(response)
		return
	}
	cbc.log.Debug("forwarding Stop as Kill", "identifier", in.MessageID, "serial", in.Serial)
	area := indexArea(in.Area)

	m.mu.Lock()
	defer m.mu.Unlock()
	var enbs []*enb
	enbs, response.UnknownTAIs, response.Cause = m.route(nil, in.TAIs)
	if !m.standardOnly && len(enbs) > maxIdleKills && len(in.Area.Cells) > 0 {
		enbs = slices.DeleteFunc(enbs, func(e *enb) bool { return !area.demandOn(e, m.network).concerned })
	}
	cbc.send(response)
	m.warned = true
	now := time.Now()
	var round link.Round
	for _, e := range enbs {
		if len(e.links) == 0 {
			continue
		}
		next := &request{key: requestKey{kill: true, id: in.MessageID, serial: in.Serial}}
		if in.SendIndication {
			next.reportTo = cbc
		}
		m.ask(&round, e, next, pdu, now)
	}
	cbc.couriers.Dispatch(round)
}
