package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"

	"etwsd/areaplanner"
	"etwsd/cbc"
	"etwsd/faultlist"
	"etwsd/internal/delivery/companion"
	"etwsd/internal/lab/scenario"
	"etwsd/internal/sctp/transport"
	"etwsd/mme"
	"etwsd/pws"
)

const (
	earthquake = `{"type": "earthquake", "text": "緊急地震速報 強い揺れに備えてください", "target": {"areas": ["` + scenario.Hokuto + `", "` + scenario.Hakodate + `"]}}`
	tsunami    = `{"type": "tsunami", "text": "津波警報 高台へ避難してください", "target": {"areas": ["` + scenario.Hokuto + `"]}}`
)

type story struct {
	stage
	out io.Writer
}

func (s story) say(format string, args ...any) {
	_, _ = fmt.Fprintf(s.out, format+"\n", args...) // the story happens with or without a reader
}

func (s story) tell(ctx context.Context) error {
	for _, chapter := range []func(context.Context) error{s.connect, s.revealOutage, s.warnHokuto} {
		if err := chapter(ctx); err != nil {
			return fmt.Errorf("the demo did not finish: %w", err)
		}
	}
	return nil
}

func (s story) connect(ctx context.Context) error {
	type links struct {
		ENBs []mme.ENB
		MMEs []cbc.MME
	}
	atMME, err := await(ctx, "the eNBs to set up", s.MME.URL+"/v1/enbs", func(l links) bool {
		return !slices.ContainsFunc(l.ENBs, func(e mme.ENB) bool { return !e.Connected })
	})
	if err != nil {
		return err
	}
	if _, err := await(ctx, "the CBC to connect", s.CBC.URL+"/v1/mmes", func(l links) bool { return l.MMEs[0].Connected }); err != nil {
		return err
	}
	over := "kernel SCTP"
	if s.MME.Wire.Transport == transport.UDP {
		over = "SCTP in UDP"
	}
	s.say("1. A CBC, an MME and %d eNBs are up on loopback, over %s.", len(atMME.ENBs), over)
	return nil
}

// post sends a warning and waits until its plan has settled.
func (s story) post(ctx context.Context, body string) (cbc.Warning, error) {
	s.say("   POST /v1/warnings %s", body)
	warning, err := call[cbc.Warning](ctx, http.MethodPost, s.CBC.URL+"/v1/warnings", body, http.StatusCreated)
	if err != nil {
		return warning, err
	}
	s.say("   201: warning %s, identifier %d, serial %#04x, accepted by the MME.", warning.ID, warning.MessageID, uint16(warning.Serial))
	return s.settled(ctx, warning.ID)
}

func (s story) settled(ctx context.Context, id string) (cbc.Warning, error) {
	return await(ctx, "warning "+id+" to settle", s.CBC.URL+"/v1/warnings/"+id, func(w cbc.Warning) bool { return w.Settled })
}

func (s story) revealOutage(ctx context.Context) error {
	s.say("\n2. An earthquake warning goes to Hokuto and Hakodate.")
	warning, err := s.post(ctx, earthquake)
	if err != nil {
		return err
	}
	s.say("   %d cells broadcast it, and %d never confirm. The MME's fault list:\n", warning.Counts[cbc.CellBroadcasting], warning.Counts[cbc.CellFailed])
	faults, err := s.faults(ctx, "MME", s.MME.URL)
	if err != nil {
		return err
	}
	s.say("   %-10s  %-12s  %-10s  %s", "ENB", "CELL", "REASON", "SINCE")
	for _, fault := range faults {
		s.say("   %-10v  %-12v  %-10s  %s", fault.ENB, fault.Cells[0], fault.Reason, fault.Since.Format(time.RFC3339))
	}
	if faults, err = s.faults(ctx, "CBC", s.CBC.URL); err != nil {
		return err
	}
	s.say("\n   The CBC has learnt of all %d over SBc-AP. The shaking ends.", len(faults))
	return s.kill(ctx, warning.ID)
}

// faults reads a node's fault list, which must be the outage.
func (s story) faults(ctx context.Context, node, url string) ([]faultlist.Fault, error) {
	type faultList struct{ Faults []faultlist.Fault }
	list, err := await(ctx, fmt.Sprintf("the %s to list the silent eNBs %v and no others", node, s.silent), url+"/v1/faults", func(list faultList) bool {
		return slices.EqualFunc(list.Faults, s.silent, func(f faultlist.Fault, id pws.ENBID) bool { return f.ENB == id && len(f.Cells) > 0 })
	})
	return list.Faults, err
}

func (s story) warnHokuto(ctx context.Context) error {
	s.say("\n3. Hokuto posts a tsunami warning, for itself alone.")
	warning, err := s.post(ctx, tsunami)
	if err != nil {
		return err
	}
	plan, err := get[cbc.Plan](ctx, s.CBC.URL+"/v1/warnings/"+warning.ID+"/plan")
	if err != nil {
		return err
	}
	s.say("   Plan revision %d: %d destination cells, %d forwarding, %d transmitting, %d unreachable.\n",
		plan.Revision, len(plan.Destination), len(plan.Forwarding), len(plan.Distribution), len(plan.Unreachable))
	s.say("%s", drawMap(s.network, warning.Cells))
	if err := s.checkAir(warning, plan); err != nil {
		return err
	}
	s.say("\n4. The danger passes.")
	if err := s.kill(ctx, warning.ID); err != nil {
		return err
	}
	return s.showPeople(ctx, warning, plan)
}

// checkAir compares what the cells broadcast with the plan.
func (s story) checkAir(warning cbc.Warning, plan cbc.Plan) error {
	var alerting, sendingZones []pws.CellID
	for _, broadcast := range s.ENBs.OnAir() {
		switch {
		case broadcast.MessageID == warning.MessageID && broadcast.Serial == warning.Serial:
			alerting = append(alerting, broadcast.Cell)
		case companion.IsCompanion(broadcast.MessageID, broadcast.Content):
			sendingZones = append(sendingZones, broadcast.Cell)
		default:
			return fmt.Errorf("cell %v broadcasts identifier %d, serial %d, which is not of this warning", broadcast.Cell, broadcast.MessageID, broadcast.Serial)
		}
	}
	sendingZones = slices.Compact(sendingZones)
	liveDestination := slices.DeleteFunc(slices.Clone(plan.Distribution), func(cell pws.CellID) bool { return slices.Contains(plan.Forwarding, cell) })
	rim := s.rim(plan)
	forwarders := slices.DeleteFunc(slices.Clone(rim), func(cell pws.CellID) bool { return !slices.Contains(plan.Forwarding, cell) })
	switch {
	case !slices.Equal(alerting, liveDestination):
		return fmt.Errorf("the warning is on the air in %v, and should be in %v", alerting, liveDestination)
	case !slices.Equal(sendingZones, rim):
		return fmt.Errorf("the zones are on the air in %v, and should be in %v", sendingZones, rim)
	case len(forwarders) == 0:
		return errors.New("no forwarding cell transmits")
	}
	s.say("   On the air: the warning in %d cells, all in Hokuto; the zones in the %d beside the outage, %d of them in Hakodate.",
		len(alerting), len(rim), len(forwarders))
	s.say("   Phones in the forwarding zone relay the warning into the dead cells, and stay quiet.")
	return nil
}

// rim is the transmitting cells that neighbour a dead cell of the zones.
func (s story) rim(plan cbc.Plan) []pws.CellID {
	dead := func(cell pws.CellID) bool {
		return (slices.Contains(plan.Destination, cell) || slices.Contains(plan.Forwarding, cell)) && !slices.Contains(plan.Distribution, cell)
	}
	return slices.DeleteFunc(slices.Clone(plan.Distribution), func(cell pws.CellID) bool {
		return !slices.ContainsFunc(s.network.Neighbours(cell, areaplanner.DefaultRelayRangeM), dead)
	})
}

func (s story) kill(ctx context.Context, id string) error {
	if _, err := call[cbc.Warning](ctx, http.MethodDelete, s.CBC.URL+"/v1/warnings/"+id, "", http.StatusOK); err != nil {
		return err
	}
	warning, err := await(ctx, "the cells to stop", s.CBC.URL+"/v1/warnings/"+id, func(w cbc.Warning) bool {
		return !slices.ContainsFunc(w.Cells, func(status cbc.CellStatus) bool {
			cell, _ := s.network.Cell(status.Cell)
			return status.State != cbc.CellStopped && !slices.Contains(s.silent, cell.ENB)
		})
	})
	if err != nil {
		return err
	}
	if onAir := s.ENBs.OnAir(); len(onAir) > 0 {
		return fmt.Errorf("cell %v still broadcasts after the kill", onAir[0].Cell)
	}
	s.say("   DELETE /v1/warnings/%s: %s. %d cells confirm the stop, and nothing is on the air.", id, warning.State, warning.Counts[cbc.CellStopped])
	return nil
}

func (s story) invite() {
	s.say("\nThe nodes stay up until Ctrl-C. Open %s/ to fail eNBs and send warnings, or try:\n", s.CBC.URL)
	s.say("  curl %s/v1/warnings -d '%s'", s.CBC.URL, tsunami)
	s.say("  curl %s/v1/warnings", s.CBC.URL)
	s.say("  curl %s/v1/faults    # the CBC's view", s.CBC.URL)
	s.say("  curl %s/v1/faults    # the MME's, with reasons", s.MME.URL)
}
