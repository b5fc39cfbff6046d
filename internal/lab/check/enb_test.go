package check

import (
	"context"
	"encoding/xml"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/internal/lab/enb"
	"etwsd/internal/sctp/link"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/s1ap"
)

const threeCells = `mcc,mnc,enb,cell,tac,lat,lon,area,eai
001,01,7,1,1,41.8,140.7,a,5
001,01,7,2,1,41.8,140.7,a,6
001,01,7,3,2,41.8,140.7,b,6
`

// defect makes the emulator break a rule, by changing a message on its way in or
// out. It gives the message to pass on, or nil.
type defect func(s1ap.Message) s1ap.Message

// on applies a defect to one type of message.
func on[M s1ap.Message](change func(M) s1ap.Message) defect {
	return func(message s1ap.Message) s1ap.Message {
		if match, ok := message.(M); ok {
			return change(match)
		}
		return message
	}
}

type (
	write = *s1ap.WriteReplaceWarningRequest
	stop  = *s1ap.KillRequest
)

func editWrite(edit func(write)) defect {
	return on(func(request write) s1ap.Message { edit(request); return request })
}

func dropWrite(matches func(write) bool) defect {
	return on(func(request write) s1ap.Message {
		if matches(request) {
			return nil
		}
		return request
	})
}

// treatUnknownIE makes the eNB take one criticality for another.
func treatUnknownIE(criticality, as s1ap.Criticality) defect {
	return on(func(request write) s1ap.Message {
		unknown := s1ap.UnknownIEs(request)
		if len(unknown) == 0 || unknown[0].Criticality != criticality {
			return request
		}
		changed := &s1ap.WriteReplaceWarningRequest{
			MessageID: request.MessageID, Serial: request.Serial, RepetitionPeriod: request.RepetitionPeriod, Broadcasts: request.Broadcasts, WarningType: request.WarningType,
		}
		unknown[0].Criticality = as
		s1ap.AddUnknownIE(changed, unknown[0])
		return changed
	})
}

type defective struct {
	*nt.End
	defect defect
}

func (d defective) apply(pdu []byte) []byte {
	message, _ := s1ap.Decode(pdu)
	if d.defect == nil || message == nil {
		return pdu
	}
	if message = d.defect(message); message == nil {
		return nil
	}
	pdu, _ = s1ap.Encode(message)
	return pdu
}

func (d defective) Send(pdu []byte) error {
	if pdu = d.apply(pdu); pdu == nil {
		return nil
	}
	return d.End.Send(pdu)
}

func (d defective) Receive() ([]byte, error) {
	for {
		pdu, err := d.End.Receive()
		if err != nil {
			return nil, err
		}
		if pdu = d.apply(pdu); pdu != nil {
			return pdu, nil
		}
	}
}

func gradeENB(t *testing.T, faults enb.Faults, broken defect, options ENBOptions) (report Report, aired []enb.Broadcast) {
	synctest.Test(t, func(t *testing.T) {
		ours, theirs := nt.Pipe(1024)
		emulator := enb.New(enb.Config{
			Topology: nt.Network(t, threeCells), MMEs: []string{"check"}, Faults: map[pws.ENBID]enb.Faults{nt.ENB(7): faults}, Log: nt.Quiet,
			Dial:    func(context.Context, string) (link.Conn, error) { return defective{theirs, broken}, nil },
			Observe: func(event enb.Event) { aired = append(aired, event.Broadcast) },
		})
		nt.Go(t, emulator.Run)
		options.Hazard, options.Timeout = pws.Test, 2*time.Second
		began := time.Now()
		report = ENB(t.Context(), ours, options)
		if report.Failed == 0 && time.Since(began) >= options.Timeout {
			t.Errorf("it waited %v for an eNB that answers at once", time.Since(began))
		}
		if broken == nil {
			nt.Equal(t, "left on the air", emulator.OnAir(), nil)
		}
	})
	return report, aired
}

var knownEAI = ENBOptions{EAI: new(pws.EAI(6))}

func TestTheEmulatorPassesAndNoPhoneIsAlarmed(t *testing.T) {
	report, aired := gradeENB(t, enb.Faults{}, nil, knownEAI)
	nt.Equal(t, "passed", report.Passed, len(enbCases))
	for _, broadcast := range aired {
		if broadcast.MessageID != 4355 && broadcast.MessageID>>12 != 0xa || broadcast.Primary != nil && *broadcast.Primary != 0x0600 {
			t.Fatalf("it sent %+v", broadcast)
		}
	}
	report, _ = gradeENB(t, enb.Faults{}, nil, ENBOptions{})
	nt.Equal(t, "without an emergency area", [][]string{report.with(Fail), report.with(Skip)}, [][]string{nil, {"area-emergency"}})
}

func TestEachCaseFailsAnENBThatBreaksItsRule(t *testing.T) {
	seen := make(map[key]bool)
	repeats := func(w write) bool {
		defer func() { seen[key{w.MessageID, w.Serial}] = true }()
		return seen[key{w.MessageID, w.Serial}]
	}
	idOf, etwsOnAir := make(map[pws.Serial]pws.MessageID), false
	concurrentOnAir := false
	defects := map[string]defect{
		"setup": on(func(request *s1ap.S1SetupRequest) s1ap.Message {
			s1ap.AddUnknownIE(request, s1ap.UnknownIE{ID: 137, Criticality: s1ap.Ignore, Value: []byte{0}}) // a second paging cycle
			return request
		}),
		"primary-only":          dropWrite(func(w write) bool { return w.Content == nil }),
		"secondary-only":        dropWrite(func(w write) bool { return w.WarningType == nil && w.MessageID.IsETWS() && w.Broadcasts == broadcasts }),
		"primary-and-secondary": dropWrite(func(w write) bool { return w.WarningType != nil && w.Content != nil }),
		"area-cells":            editWrite(func(w write) { w.Area.Cells = nil }),
		"area-tracking":         editWrite(func(w write) { w.Area.TAIs = nil }),
		"area-emergency":        editWrite(func(w write) { w.Area.EAIs = nil }),
		"duplicate":             dropWrite(func(w write) bool { return !w.Concurrent && repeats(w) }),
		"concurrent-duplicate":  dropWrite(func(w write) bool { return w.Concurrent && repeats(w) }),
		"extended-period":       editWrite(func(w write) { w.ExtendedRepetitionPeriod = 0 }),
		"kill-area":             on(func(k stop) s1ap.Message { k.Area.Cells = nil; return k }),
		// It tells messages apart by their serial alone.
		"concurrent-kill-one": func(message s1ap.Message) s1ap.Message {
			if w, ok := message.(write); ok && w.Concurrent {
				if _, known := idOf[w.Serial]; !known {
					idOf[w.Serial] = w.MessageID
				}
			}
			if k, ok := message.(stop); ok && k.MessageID == operatorID+1 {
				k.MessageID = idOf[k.Serial]
			}
			return message
		},
		"concurrent-beside-etws": func(message s1ap.Message) s1ap.Message {
			switch m := message.(type) {
			case write:
				m.Concurrent, etwsOnAir = m.Concurrent && !etwsOnAir, m.MessageID.IsETWS()
			case stop:
				etwsOnAir = false
			}
			return message
		},
		"concurrent-replaced": func(message s1ap.Message) s1ap.Message {
			switch m := message.(type) {
			case write:
				if m.Concurrent = m.Concurrent || concurrentOnAir; m.Concurrent {
					concurrentOnAir = true
				}
			case stop:
				concurrentOnAir = false
			}
			return message
		},
		"concurrent-until-killed":  editWrite(func(w write) { w.Concurrent = w.Concurrent && w.Broadcasts > 0 }),
		"concurrent-zero-period":   editWrite(func(w write) { w.RepetitionPeriod = max(w.RepetitionPeriod, 1) }),
		"concurrent-fifteen-pages": dropWrite(func(w write) bool { return w.Concurrent && len(w.Content) > 1000 }),
		// Its Kill All passes over concurrent messages.
		"concurrent-kill-all": func(message s1ap.Message) s1ap.Message {
			switch m := message.(type) {
			case write:
				concurrentOnAir = m.Concurrent
			case stop:
				m.KillAll = m.KillAll && !concurrentOnAir
			}
			return message
		},
		"coordinates":     dropWrite(func(w write) bool { return w.Coordinates != nil }),
		"replace":         editWrite(func(w write) { w.Concurrent = w.Broadcasts > 0 }),
		"concurrent":      editWrite(func(w write) { w.Concurrent = false }),
		"fifteen-pages":   dropWrite(func(w write) bool { return !w.Concurrent && len(w.Content) > 1000 }),
		"zero-broadcasts": editWrite(func(w write) { w.Broadcasts = max(w.Broadcasts, 1) }),
		"kill":            on(func(k stop) s1ap.Message { k.Area.Cells = nt.Cells(7); return k }),
		"kill-unknown": on(func(response *s1ap.KillResponse) s1ap.Message {
			if response.Cancelled == nil {
				return nil
			}
			return response
		}),
		"kill-all":          on(func(k stop) s1ap.Message { k.KillAll = false; return k }),
		"unknown-ie-ignore": treatUnknownIE(s1ap.Ignore, s1ap.Reject),
		"unknown-ie-notify": treatUnknownIE(s1ap.Notify, s1ap.Ignore),
		"unknown-ie-reject": treatUnknownIE(s1ap.Reject, s1ap.Ignore),
	}
	// Other cases are built on these.
	basic := []string{"primary-and-secondary", "kill", "kill-unknown", "kill-all", "replace", "concurrent"}
	for _, test := range enbCases {
		t.Run(test.name, func(t *testing.T) {
			clear(seen)
			etwsOnAir, concurrentOnAir = false, false
			report, _ := gradeENB(t, enb.Faults{}, defects[test.name], knownEAI)
			report.expectOnly(t, Fail, test.name, slices.Contains(basic, test.name))
		})
	}
}

func namesOf[Session any](cases []testCase[Session]) (names []string) {
	for _, test := range cases {
		names = append(names, test.name)
	}
	return names
}

// rejecting makes the eNB one from before an IE was defined.
func rejecting(id uint16, has func(s1ap.Message) bool) defect {
	return func(message s1ap.Message) s1ap.Message {
		if indication, ok := message.(*s1ap.ErrorIndication); ok && names(indication.Diagnostics, unknownIE+1) {
			indication.Diagnostics.IEs[0].ID = id
		}
		if has(message) {
			s1ap.AddUnknownIE(message, s1ap.UnknownIE{ID: unknownIE + 1, Criticality: s1ap.Reject, Value: []byte{0}})
		}
		return message
	}
}

func TestAnENBMayLackWhatIsOptional(t *testing.T) {
	for name, test := range map[string]struct {
		faults enb.Faults
		lack   defect
		want   []string
	}{
		"names no cell":           {faults: enb.Faults{RefuseConcurrent: true}, want: namesOf(cmasCases)},
		"rejects the indicator":   {lack: rejecting(142, func(m s1ap.Message) bool { w, ok := m.(write); return ok && w.Concurrent }), want: namesOf(cmasCases)},
		"rejects Kill All":        {lack: rejecting(191, func(m s1ap.Message) bool { k, ok := m.(stop); return ok && k.KillAll }), want: []string{"kill-all", "concurrent-kill-all"}},
		"rejects the long period": {lack: rejecting(144, func(m s1ap.Message) bool { w, ok := m.(write); return ok && w.ExtendedRepetitionPeriod > 0 }), want: []string{"extended-period"}},
	} {
		report, _ := gradeENB(t, test.faults, test.lack, knownEAI)
		nt.Equal(t, name, [][]string{report.with(Unsupported), report.with(Fail)}, [][]string{test.want, nil})
	}
}

func TestAnENBThatBroadcastsWhatItRefusedIsWrong(t *testing.T) {
	report, _ := gradeENB(t, enb.Faults{}, on(func(response *s1ap.WriteReplaceWarningResponse) s1ap.Message {
		if !response.MessageID.IsETWS() {
			response.Completed = nil
		}
		return response
	}), knownEAI)
	nt.Equal(t, "failed, and not supported", [][]string{report.with(Fail), report.with(Unsupported)}, [][]string{namesOf(cmasCases), nil})
}

func TestALiveClassOfAlertsLeavesETWSATest(t *testing.T) {
	s := newSamples(pws.Amber)
	nt.Equal(t, "the samples", []any{s.hazard, s.concurrentID}, []any{pws.Test, pws.MessageID(4379)})
}

func TestAnENBThatNeverConfirmsPassesOnlySetup(t *testing.T) {
	for detail, faults := range map[string]enb.Faults{"no answer within 2s": {Silent: true}, "malformed": {Garbage: true}} {
		report, _ := gradeENB(t, faults, nil, ENBOptions{})
		nt.Equal(t, "passed and skipped", [][]string{report.with(Pass), report.with(Skip)}, [][]string{{"setup"}, {"area-cells"}})
		if text := report.Results[1].Text(); !strings.Contains(text, detail) {
			t.Errorf("%q is not in %s", detail, text)
		}
	}
}

func TestReports(t *testing.T) {
	report, _ := gradeENB(t, enb.Faults{NoAreaList: true}, nil, ENBOptions{})
	for _, want := range []string{"FAIL  primary-only", "TS 36.413 8.12.1.2", "no Broadcast Completed Area List", "received: WriteReplaceWarningResponse MessageIdentifier=4355"} {
		if text := report.Results[1].Text(); !strings.Contains(text, want) {
			t.Errorf("%q is not in %s", want, text)
		}
	}
	data, err := report.JUnit()
	nt.Must(t, err)
	var suite struct {
		Tests    int        `xml:"tests,attr"`
		Failures []struct{} `xml:"testcase>failure"`
	}
	nt.Must(t, xml.Unmarshal(data, &suite))
	nt.Equal(t, "JUnit", []int{suite.Tests, len(suite.Failures)}, []int{len(enbCases), report.Failed})
}
