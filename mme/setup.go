package mme

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"etwsd/internal/delivery/patience"
	"etwsd/pws"
	"etwsd/s1ap"
)

const (
	// maxLinksPerENB bounds the associations that claim one id.
	maxLinksPerENB = 4
	// maxKnownENBs keeps a peer that invents ids from using all memory. Those of
	// the topology are known from the start.
	maxKnownENBs   = 250_000
	maxServedPLMNs = 32 // TS 36.413 maxnoofPLMNsPerMME
)

// Identity is what an MME says of itself in S1 Setup.
type Identity struct {
	// Name is up to 150 characters of PrintableString; it may be empty.
	Name string
	// PLMNs is the networks served. It defaults to those of the topology, and
	// without a topology to whichever an eNB asks for.
	PLMNs   []pws.PLMN
	GroupID uint16
	Code    uint8
}

func (id Identity) response(plmns []pws.PLMN) *s1ap.S1SetupResponse {
	return &s1ap.S1SetupResponse{
		MMEName: id.Name, RelativeCapacity: 255,
		ServedGUMMEIs: []s1ap.ServedGUMMEI{{PLMNs: plmns, GroupIDs: []uint16{id.GroupID}, Codes: []uint8{id.Code}}},
	}
}

// check finds now what would otherwise fail at every setup.
func (id Identity) check() error {
	plmns := id.PLMNs
	if len(plmns) == 0 {
		plmns = []pws.PLMN{{}}
	}
	if _, err := s1ap.Encode(id.response(plmns)); err != nil {
		return fmt.Errorf("the MME's name or PLMNs cannot be sent: %w", err)
	}
	return nil
}

func (m *MME) serves(plmn pws.PLMN) bool {
	if len(m.identity.PLMNs) > 0 {
		return slices.Contains(m.identity.PLMNs, plmn)
	}
	return m.network == nil || m.anyPLMN || m.surveyedPLMNs[plmn]
}

// servedTAIs is those of an eNB's tracking areas that belong to our networks.
func (m *MME) servedTAIs(areas []s1ap.SupportedTA) (tais []pws.TAI, err error) {
	for _, area := range areas {
		for _, plmn := range area.PLMNs {
			if m.serves(plmn) {
				tais = append(tais, pws.TAI{PLMN: plmn, TAC: area.TAC})
			}
		}
	}
	if len(tais) == 0 && len(areas) > 0 {
		return nil, fmt.Errorf("it broadcasts PLMN %v, which this MME does not serve; see --plmn", areas[0].PLMNs[0])
	}
	return tais, nil
}

// setUp serves S1 Setup (TS 36.413 8.7.3).
func (m *MME) setUp(l *enbLink, request *s1ap.S1SetupRequest, ignored *s1ap.CriticalityDiagnostics, now time.Time) error {
	tais, err := m.servedTAIs(request.SupportedTAs)
	if err != nil {
		l.send(&s1ap.S1SetupFailure{Cause: s1ap.CauseUnknownPLMN, TimeToWait: new(s1ap.TimeToWait10s), Diagnostics: ignored})
		return fmt.Errorf("refusing eNB %v: %w", request.ENB, err)
	}
	if m.enbs[request.ENB] == nil && len(m.enbs) >= maxKnownENBs {
		l.send(&s1ap.S1SetupFailure{Cause: s1ap.CauseMiscUnspecified, TimeToWait: new(s1ap.TimeToWait60s), Diagnostics: ignored})
		return fmt.Errorf("refusing eNB %v: the limit is %d eNBs", request.ENB, maxKnownENBs)
	}
	e := m.enb(request.ENB)
	if other := m.detach(l); other != e {
		m.linkLost(other, now)
	}
	m.attach(l, e, now)
	e.name = request.ENBName
	m.setTAIs(e, tais)

	plmns := m.identity.PLMNs
	if len(plmns) == 0 {
		for _, tai := range e.tais {
			plmns = append(plmns, tai.PLMN)
		}
		plmns = slices.Compact(plmns)
	}
	response := m.identity.response(plmns[:min(len(plmns), maxServedPLMNs)])
	response.Diagnostics = ignored
	l.send(response)
	l.logLater(slog.LevelInfo, "eNB set up", "name", e.name)

	_, wasListed := m.faults.Get(e.id)
	if returned := m.relist(e, now); wasListed || m.warned {
		m.holdRestart(e, returned, now)
	}
	m.publishENB(e)
	return nil
}

// attach gives an eNB a link and a clean record. An older link under the same id
// may be left from a restart, or belong to another eNB with the same settings.
// Nothing tells which, so both get the warnings.
func (m *MME) attach(l *enbLink, e *enb, now time.Time) {
	l.enb, l.since, l.log = e, now.UTC(), m.log.With("enb", e.id, "peer", l.peer)
	if len(e.links) > 0 {
		l.logLater(slog.LevelWarn, "another link is set up under the same eNB id; both get the warnings", "other", e.links[len(e.links)-1].peer)
	}
	if e.links = append(e.links, l); len(e.links) > maxLinksPerENB {
		// The oldest stays too: a peer that keeps setting up displaces only itself.
		surplus := e.links[1]
		m.detach(surplus)
		surplus.outbox.Drop(errors.New("too many links are set up under one eNB id"))
	}
	e.failedCells, e.leftOutWarning, e.lateness, e.unanswered = nil, false, patience.Record{}, nil
	e.endOutage()
}

// detach parts a link from its eNB, and gives that eNB or nil.
func (m *MME) detach(l *enbLink) *enb {
	e := l.enb
	if l.enb = nil; e == nil {
		return nil
	}
	if e.links = slices.DeleteFunc(e.links, func(other *enbLink) bool { return other == l }); len(e.links) == 0 {
		e.unanswered, e.written = nil, nil
		delete(m.waiting, e)
	}
	return e
}

// updateConfiguration serves TS 36.413 8.7.4; what the eNB leaves out stays.
func (m *MME) updateConfiguration(l *enbLink, update *s1ap.ENBConfigurationUpdate, ignored *s1ap.CriticalityDiagnostics) error {
	tais, err := m.servedTAIs(update.SupportedTAs)
	if err != nil {
		l.send(&s1ap.ENBConfigurationUpdateFailure{Cause: s1ap.CauseUnknownPLMN, Diagnostics: ignored})
		return fmt.Errorf("refusing a configuration update: %w", err)
	}
	if update.ENBName != "" {
		l.enb.name = update.ENBName
	}
	if len(tais) > 0 {
		m.setTAIs(l.enb, tais)
	}
	l.send(&s1ap.ENBConfigurationUpdateAcknowledge{Diagnostics: ignored})
	return nil
}
