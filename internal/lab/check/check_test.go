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

func grade(t *testing.T, faults enb.Faults, broken defect, options Options) (report Report, aired []enb.Broadcast) {
	synctest.Test(t, func(t *testing.T) {
		ours, theirs := nt.Pipe(1024)
		emulator := enb.New(enb.Config{
			Topology: nt.Network(t, threeCells), MMEs: []string{"check"}, Faults: map[pws.ENBID]enb.Faults{nt.ENB(7): faults}, Log: nt.Quiet,
			Dial:    func(context.Context, string) (link.Conn, error) { return defective{theirs, broken}, nil },
			Observe: func(event enb.Event) { aired = append(aired, event.Broadcast) },
		})
		nt.Go(t, emulator.Run)
		options.Hazard, options.Timeout = pws.Test, 2*time.Second
		report = Run(t.Context(), ours, options)
		if broken == nil {
			nt.Equal(t, "left on the air", emulator.OnAir(), nil)
		}
	})
	return report, aired
}

func (r Report) with(outcome Outcome) (names []string) {
	for _, result := range r.Results {
		if result.Outcome == outcome {
			names = append(names, result.Case)
		}
	}
	return names
}

var knownEAI = Options{EAI: new(pws.EAI(6))}

func TestTheEmulatorPassesAndNoPhoneIsAlarmed(t *testing.T) {
	report, aired := grade(t, enb.Faults{}, nil, knownEAI)
	nt.Equal(t, "passed", report.Passed, len(cases))
	for _, broadcast := range aired {
		if broadcast.MessageID != 4355 && broadcast.MessageID>>12 != 0xa || broadcast.Primary != nil && *broadcast.Primary != 0x0600 {
			t.Fatalf("it sent %+v", broadcast)
		}
	}
	report, _ = grade(t, enb.Faults{}, nil, Options{})
	nt.Equal(t, "without an emergency area", [][]string{report.with(Fail), report.with(Skip)}, [][]string{nil, {"area-emergency"}})
}

func TestEachCaseFailsAnENBThatBreaksItsRule(t *testing.T) {
	seen := make(map[pws.Serial]bool)
	defects := map[string]defect{
		"setup": on(func(request *s1ap.S1SetupRequest) s1ap.Message {
			s1ap.AddUnknownIE(request, s1ap.UnknownIE{ID: 137, Criticality: s1ap.Ignore, Value: []byte{0}}) // a second paging cycle
			return request
		}),
		"primary-only":          dropWrite(func(w write) bool { return w.Content == nil }),
		"secondary-only":        dropWrite(func(w write) bool { return w.WarningType == nil && w.MessageID.IsETWS() && w.Broadcasts > 0 }),
		"primary-and-secondary": dropWrite(func(w write) bool { return w.WarningType != nil && w.Content != nil }),
		"area-cells":            editWrite(func(w write) { w.Area.Cells = nil }),
		"area-tracking":         editWrite(func(w write) { w.Area.TAIs = nil }),
		"area-emergency":        editWrite(func(w write) { w.Area.EAIs = nil }),
		"duplicate":             dropWrite(func(w write) bool { repeated := seen[w.Serial]; seen[w.Serial] = true; return repeated }),
		"replace":               editWrite(func(w write) { w.Concurrent = w.Broadcasts > 0 }),
		"concurrent":            editWrite(func(w write) { w.Concurrent = false }),
		"fifteen-pages":         dropWrite(func(w write) bool { return len(w.Content) > 1000 }),
		"zero-broadcasts":       editWrite(func(w write) { w.Broadcasts = max(w.Broadcasts, 1) }),
		"kill":                  on(func(k stop) s1ap.Message { k.Area.Cells = nt.Cells(7); return k }),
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
	// Other cases are built on these three.
	basic := []string{"primary-and-secondary", "kill", "kill-unknown"}
	for _, test := range cases {
		t.Run(test.name, func(t *testing.T) {
			report, _ := grade(t, enb.Faults{}, defects[test.name], knownEAI)
			failed := report.with(Fail)
			if slices.Contains(basic, test.name) {
				failed = slices.DeleteFunc(failed, func(name string) bool { return name != test.name })
			}
			nt.Equal(t, "failed", failed, []string{test.name})
		})
	}
}

func TestAnENBThatNeverConfirmsPassesOnlySetup(t *testing.T) {
	for detail, faults := range map[string]enb.Faults{"no answer within 2s": {Silent: true}, "malformed": {Garbage: true}} {
		report, _ := grade(t, faults, nil, Options{})
		nt.Equal(t, "passed and skipped", [][]string{report.with(Pass), report.with(Skip)}, [][]string{{"setup"}, {"area-cells"}})
		if text := report.Results[1].Text(); !strings.Contains(text, detail) {
			t.Errorf("%q is not in %s", detail, text)
		}
	}
}

func TestReports(t *testing.T) {
	report, _ := grade(t, enb.Faults{NoAreaList: true}, nil, Options{})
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
	nt.Equal(t, "JUnit", []int{suite.Tests, len(suite.Failures)}, []int{len(cases), report.Failed})
	nt.Equal(t, "a name with an escape", printable("a\x1b[2J\u009b"), `a\x1b[2J\u009b`)
}
