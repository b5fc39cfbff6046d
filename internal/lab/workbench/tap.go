package workbench

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"etwsd/internal/codec/inbound"
	"etwsd/internal/delivery/companion"
	"etwsd/internal/sctp/link"
	"etwsd/pws"
	"etwsd/s1ap"
)

const (
	// rollCallWait is how long an eNB has to name its cells before others stand in.
	rollCallWait = 500 * time.Millisecond
	silenceWait  = 2 * time.Second
	// mostExchanges bounds what a link remembers in order not to repeat itself.
	mostExchanges = 1024
)

// tap lies between the MME and one eNB. It tells what they say, and learns the eNB's cells.
type tap struct {
	link.Conn
	*listener

	mu    sync.Mutex
	setup *s1ap.S1SetupRequest
	// rollCall is the request that the tap has made itself, until it is answered.
	rollCall  *exchange
	guessing  *time.Timer
	exchanges map[exchange]*outcome
	closed    bool
}

// listener is what all taps share.
type listener struct {
	census *census
	// isListed reports whether a file gives an eNB's cells, and isEmulated whether it is our own.
	isListed, isEmulated func(pws.ENBID) bool
	say                  func(line string)
}

type exchange struct {
	kill   bool
	id     pws.MessageID
	serial pws.Serial
}

// outcome is what was last told of an exchange. Refreshes and retries add nothing.
type outcome struct {
	told string
	// tais is the tracking areas that the last request named.
	tais    []pws.TAI
	silence *time.Timer
}

func (l *listener) tap(conn link.Conn) link.Conn {
	return &tap{Conn: conn, listener: l, exchanges: map[exchange]*outcome{}}
}

// tell needs mu.
func (t *tap) tell(text string) {
	name := t.Peer()
	if t.setup != nil {
		name = "eNB " + t.setup.ENB.String()
	}
	t.say(name + " " + text)
}

// isOurs needs mu.
func (t *tap) isOurs() bool { return t.setup != nil && t.isEmulated(t.setup.ENB) }

// AwaitTurn keeps the transport's pacing.
func (t *tap) AwaitTurn(urgent <-chan struct{}) {
	if paced, is := t.Conn.(link.Paced); is {
		paced.AwaitTurn(urgent)
	}
}

// Send is called by the link's one writer, so the roll call comes before any warning.
func (t *tap) Send(pdu []byte) error {
	for _, next := range t.sending(pdu) {
		if err := t.Conn.Send(next); err != nil {
			return err
		}
	}
	return nil
}

// sending gives what is sent in a PDU's place.
func (t *tap) sending(pdu []byte) [][]byte {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.setup == nil || t.isOurs() || t.closed {
		return [][]byte{pdu}
	}
	switch message := inbound.S1AP(pdu).Message.(type) {
	case *s1ap.S1SetupResponse:
		if !t.isListed(t.setup.ENB) {
			return [][]byte{pdu, t.callRoll()}
		}
	case *s1ap.S1SetupFailure:
		t.tell(fmt.Sprintf("is refused: %v", message.Cause))
	case *s1ap.WriteReplaceWarningRequest:
		pdu = t.asked(exchange{false, message.MessageID, message.Serial}, pdu, message, &message.Area)
	case *s1ap.KillRequest:
		pdu = t.asked(exchange{true, message.MessageID, message.Serial}, pdu, message, &message.Area)
	}
	return [][]byte{pdu}
}

// callRoll asks for one broadcast of the probe, since S1 Setup names no cell and a
// Confirm does. It needs mu.
func (t *tap) callRoll() []byte {
	tais := taisOf(t.setup.SupportedTAs)
	t.census.setUp(t.setup.ENB, tais)
	t.rollCall = &exchange{id: companion.DefaultRange.Probe(), serial: pws.NewSerial(uint16(rand.N(1024)), uint8(rand.N(16)))}
	stop(t.guessing)
	t.guessing = time.AfterFunc(rollCallWait, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.update(func(*site) {})
	})
	content, _ := pws.EncodeData([]byte("etwsd probe"))         // it is short
	request, _ := s1ap.Encode(&s1ap.WriteReplaceWarningRequest{ // an eNB has no more TAIs than the list holds
		MessageID: t.rollCall.id, Serial: t.rollCall.serial, Area: pws.Area{TAIs: tais}, Broadcasts: 1,
		DataCodingScheme: &content.Coding, Content: content.Octets, Concurrent: true,
	})
	return request
}

// update needs mu.
func (t *tap) update(change func(*site)) {
	if cells := t.census.update(t.setup.ENB, change); len(cells) > 0 {
		t.tell(fmt.Sprintf("has not named all its cells, so %s must stand in until it does", list(cells)))
	}
}

// asked gives a request as the eNB is to get it. It needs mu.
func (t *tap) asked(e exchange, pdu []byte, request s1ap.Message, area *pws.Area) []byte {
	if t.census.widen(t.setup.ENB, area) {
		pdu, _ = s1ap.Encode(request) // it has no more areas than it had cells
	}
	if t.exchanges[e] == nil {
		t.begin(e)
	}
	t.exchanges[e].tais = area.TAIs
	return pdu
}

// begin needs mu.
func (t *tap) begin(e exchange) {
	if len(t.exchanges) == mostExchanges {
		t.forget()
	}
	t.tell("is asked to " + e.String())
	o := &outcome{}
	t.exchanges[e], o.silence = o, time.AfterFunc(silenceWait, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		if o.told == "" {
			t.tell(fmt.Sprintf("has not answered in %v when asked to %v. Stock srsENB never does; `etwsd sib --help` has a way round", silenceWait, e))
		}
	})
}

// Receive keeps the roll call's answer from the MME, which did not ask for it.
func (t *tap) Receive() ([]byte, error) {
	for {
		pdu, err := t.Conn.Receive()
		if err != nil || !t.received(pdu) {
			return pdu, err
		}
	}
}

func (t *tap) received(pdu []byte) (keep bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.isOurs() {
		return false
	}
	verdict := inbound.S1AP(pdu)
	if setup, is := verdict.Message.(*s1ap.S1SetupRequest); is {
		t.forget()
		if t.setup = setup; !t.isOurs() {
			t.tell(describeSetup(setup, t.Peer()))
		}
	}
	if verdict.Problem != nil {
		t.tell("sends what the MME does not take: " + verdict.Problem.Error())
	}
	if t.setup == nil {
		return false
	}
	switch message := verdict.Message.(type) {
	case *s1ap.WriteReplaceWarningResponse:
		return t.answered(exchange{false, message.MessageID, message.Serial}, message.Completed)
	case *s1ap.KillResponse:
		return t.answered(exchange{true, message.MessageID, message.Serial}, message.Cancelled)
	case *s1ap.PWSRestartIndication:
		t.forget()
		t.named("has restarted the cells ", message.Cells, message.TAIs, false)
	case *s1ap.PWSFailureIndication:
		t.named("reports the failure of the cells ", message.Cells, nil, true)
	case *s1ap.ENBConfigurationUpdate:
		if tais := taisOf(message.SupportedTAs); len(tais) > 0 {
			t.update(func(s *site) { s.setUp(tais) })
		}
	case *s1ap.ErrorIndication:
		t.tell(describeError(message))
	}
	return false
}

// named needs mu.
func (t *tap) named(what string, cells []pws.CellID, among []pws.TAI, failed bool) {
	t.tell(what + list(cells))
	t.update(func(s *site) {
		for _, cell := range cells {
			s.name(cell, among, failed)
		}
	})
}

// answered needs mu.
func (t *tap) answered(e exchange, report *pws.AreaReport) (wasRollCall bool) {
	if t.rollCall != nil && *t.rollCall == e {
		if t.rollCall = nil; len(report.AllCells()) > 0 {
			t.tell("has the cells " + list(cellsOf(report)))
		}
		t.update(func(s *site) { s.confirm(taisOf(t.setup.SupportedTAs), report) })
		return true
	}
	if o := t.exchanges[e]; o != nil && !e.kill {
		t.update(func(s *site) { s.confirm(o.tais, report) })
	}
	if o, told := t.exchanges[e], describeAnswer(e, report); o != nil && o.told != told {
		o.told = told
		t.tell(told)
	}
	return false
}

// forget needs mu.
func (t *tap) forget() {
	for _, o := range t.exchanges {
		stop(o.silence)
	}
	clear(t.exchanges)
}

func (t *tap) Close() error {
	t.mu.Lock()
	if t.forget(); !t.closed && t.setup != nil && !t.isOurs() {
		t.tell("is gone")
	}
	t.closed = true
	stop(t.guessing)
	t.mu.Unlock()
	return t.Conn.Close()
}

func stop(timer *time.Timer) {
	if timer != nil {
		timer.Stop()
	}
}

func taisOf(areas []s1ap.SupportedTA) (tais []pws.TAI) {
	for _, area := range areas {
		for _, plmn := range area.PLMNs {
			tais = append(tais, pws.TAI{PLMN: plmn, TAC: area.TAC})
		}
	}
	return tais
}
