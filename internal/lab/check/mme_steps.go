package check

import (
	"fmt"
	"reflect"
	"slices"

	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

// Ids of IEs in SBc-AP (TS 29.168 4.4.7).
const (
	sbcRepetitionPeriod = 10
	sbcConcurrent       = 20
	sbcExtendedPeriod   = 21
	sbcStopAll          = 27
	sbcGlobalENBID      = 28
)

// warning is an ETWS warning for the tracking areas of some eNBs. It lists their
// cells, so that no real eNB of that MME has anything to broadcast or replace.
func (s *mmeSession) warning(to ...*site) *sbcap.WriteReplaceWarningRequest {
	request := &sbcap.WriteReplaceWarningRequest{
		MessageID: s.hazard.MessageID(), Serial: s.serial(), RepetitionPeriod: repetitionS, Broadcasts: broadcasts, WarningType: s.warningType(),
	}
	request.DataCodingScheme, request.Content = coded(sampleText)
	for _, e := range to {
		if !slices.Contains(request.TAIs, e.tai) {
			request.TAIs = append(request.TAIs, e.tai)
		}
		request.Area.Cells = append(request.Area.Cells, e.cell())
	}
	s.written = append(s.written, request)
	return request
}

// alert is a concurrent message, as CMAS has them.
func (s *mmeSession) alert(to ...*site) *sbcap.WriteReplaceWarningRequest {
	request := s.warning(to...)
	request.MessageID, request.WarningType, request.Concurrent = s.concurrentID, nil, true
	return request
}

func stopOf(request *sbcap.WriteReplaceWarningRequest) *sbcap.StopWarningRequest {
	return &sbcap.StopWarningRequest{MessageID: request.MessageID, Serial: request.Serial, TAIs: request.TAIs, Area: request.Area}
}

// pair is the eNBs of the first tracking area, and lone that of the second.
func (s *mmeSession) pair() []*site { return s.sites[:2] }
func (s *mmeSession) lone() *site   { return s.sites[2] }

// strangeTAI is a tracking area that an MME is unlikely to serve.
func (s *mmeSession) strangeTAI() pws.TAI {
	tai := pws.TAI{PLMN: s.options.TAIs[0].PLMN, TAC: 0xabcd}
	for slices.Contains(s.options.TAIs[:], tai) {
		tai.TAC++
	}
	return tai
}

// reply is either Response, or an Error Indication in its place.
type reply struct {
	name        key
	cause       sbcap.Cause
	diagnostics *sbcap.CriticalityDiagnostics
	unknownTAIs []pws.TAI
	instead     *sbcap.ErrorIndication
}

func (s *mmeSession) replyTo(request sbcap.Message) *reply {
	_, isStop := request.(*sbcap.StopWarningRequest)
	for _, message := range s.heard {
		switch m := message.(type) {
		case *sbcap.WriteReplaceWarningResponse:
			if !isStop {
				return &reply{name: key{m.MessageID, m.Serial}, cause: m.Cause, diagnostics: m.Diagnostics, unknownTAIs: m.UnknownTAIs}
			}
		case *sbcap.StopWarningResponse:
			if isStop {
				return &reply{name: key{m.MessageID, m.Serial}, cause: m.Cause, diagnostics: m.Diagnostics, unknownTAIs: m.UnknownTAIs}
			}
		case *sbcap.ErrorIndication:
			return &reply{diagnostics: m.Diagnostics, instead: m}
		}
	}
	return nil
}

func (r *reply) accepted() bool { return r.instead == nil && r.cause == sbcap.CauseAccepted }

func (r *reply) String() string {
	if r.instead != nil {
		return "an Error Indication, " + causeOf(r.instead)
	}
	return "cause " + r.cause.String()
}

func (s *mmeSession) ask(request sbcap.Message) (*reply, error) {
	return s.askAs(request, sbcap.Encode)
}

// askAs sends a Write-Replace or a Stop, and gives its answer.
func (s *mmeSession) askAs(request sbcap.Message, encode func(sbcap.Message) ([]byte, error)) (*reply, error) {
	s.forget()
	if err := send(s.sbc, encode, request); err != nil {
		return nil, err
	}
	if err := s.until(func() bool { return s.replyTo(request) != nil }); err != nil {
		return nil, fmt.Errorf("%s: %w", request.Name(), err)
	}
	answer := s.replyTo(request)
	if answer.instead != nil {
		return answer, nil
	}
	name, _ := inS1(request)
	return answer, sameMessage(name, answer.name)
}

// accept sends a request that the MME has no reason to refuse.
func (s *mmeSession) accept(request sbcap.Message) error {
	answer, err := s.ask(request)
	if err != nil || answer.accepted() {
		return err
	}
	var optional uint16
	switch request := request.(type) {
	case *sbcap.WriteReplaceWarningRequest:
		if request.Concurrent {
			optional = sbcConcurrent
		} else if request.ExtendedRepetitionPeriod != 0 {
			optional = sbcExtendedPeriod
		}
	case *sbcap.StopWarningRequest:
		if request.StopAll {
			optional = sbcStopAll
		}
	}
	if optional != 0 && names(answer.diagnostics, optional) {
		return unsupported(fmt.Sprintf("it rejects IE %d as not understood, as TS 29.168 4.5.3.4.3 allows", optional))
	}
	return fmt.Errorf("it refused the %s with %v", request.Name(), answer)
}

// inS1 gives what a Write-Replace or a Stop must become.
func inS1(request sbcap.Message) (key, s1ap.Message) {
	if in, ok := request.(*sbcap.StopWarningRequest); ok {
		return key{in.MessageID, in.Serial}, &s1ap.KillRequest{MessageID: in.MessageID, Serial: in.Serial, Area: in.Area, KillAll: in.StopAll}
	}
	const longestPeriodS = 4095
	in := request.(*sbcap.WriteReplaceWarningRequest)
	return key{in.MessageID, in.Serial}, &s1ap.WriteReplaceWarningRequest{
		MessageID: in.MessageID, Serial: in.Serial, Area: in.Area,
		RepetitionPeriod: min(in.RepetitionPeriod, longestPeriodS), ExtendedRepetitionPeriod: in.ExtendedRepetitionPeriod, Broadcasts: in.Broadcasts,
		WarningType: in.WarningType, SecurityInfo: in.SecurityInfo, DataCodingScheme: in.DataCodingScheme, Content: in.Content,
		Concurrent: in.Concurrent, Coordinates: in.Coordinates,
	}
}

// copyOf gives what an eNB has had of a request, or nil.
func (e *site) copyOf(request sbcap.Message) s1ap.Message {
	name, want := inS1(request)
	for _, message := range e.got {
		if message.Name() == want.Name() && subjectInS1(message) == name {
			return message
		}
	}
	return nil
}

// subjectInS1 gives the warning that an MME's message is about, or zero.
func subjectInS1(message s1ap.Message) key {
	switch m := message.(type) {
	case *s1ap.WriteReplaceWarningRequest:
		return key{m.MessageID, m.Serial}
	case *s1ap.KillRequest:
		return key{m.MessageID, m.Serial}
	}
	return key{}
}

// reaches waits for a request to come to some eNBs.
func (s *mmeSession) reaches(request sbcap.Message, sites ...*site) error {
	for _, e := range sites {
		if err := s.until(func() bool { return e.copyOf(request) != nil }); err != nil {
			return fmt.Errorf("waiting for the %s to reach eNB %v: %w", request.Name(), e.id, err)
		}
	}
	return nil
}

// spares makes sure that a request does not come to some eNBs.
func (s *mmeSession) spares(request sbcap.Message, sites ...*site) error {
	if err := s.settle(); err != nil {
		return err
	}
	for _, e := range sites {
		if e.copyOf(request) != nil {
			return fmt.Errorf("it forwarded the %s to eNB %v of tracking area %v", request.Name(), e.id, e.tai)
		}
	}
	return nil
}

// deliver has a request accepted, and forwarded to some eNBs.
func (s *mmeSession) deliver(request sbcap.Message, to ...*site) error {
	if err := s.accept(request); err != nil {
		return err
	}
	return s.reaches(request, to...)
}

// copied has a request forwarded to one eNB with each of its IEs as it was.
func (s *mmeSession) copied(request sbcap.Message, to *site) error {
	if err := s.deliver(request, to); err != nil {
		return err
	}
	_, want := inS1(request)
	return sameIEs(to.copyOf(request), want)
}

// sameIEs compares two messages of one type, field by field.
func sameIEs(got, want interface{ Name() string }) error {
	have, wanted := reflect.ValueOf(got).Elem(), reflect.ValueOf(want).Elem()
	for i := range have.NumField() {
		field := have.Type().Field(i)
		if field.IsExported() && !reflect.DeepEqual(have.Field(i).Interface(), wanted.Field(i).Interface()) {
			return fmt.Errorf("the %s has %s %s, not %s", got.Name(), field.Name, brief(have.Field(i)), brief(wanted.Field(i)))
		}
	}
	return nil
}

func brief(field reflect.Value) string {
	const most = 120
	if kind := field.Kind(); field.IsZero() && kind != reflect.Uint16 {
		return "absent"
	}
	value := reflect.Indirect(field).Interface()
	text := fmt.Sprintf("%+v", value)
	if octets, ok := value.([]byte); ok {
		text = fmt.Sprintf("%x", octets)
	}
	if len(text) > most {
		return text[:most] + "..."
	}
	return text
}
