package bench

import (
	"context"
	"encoding/binary"
	"fmt"
	"time"

	"etwsd/internal/sctp/transport"
)

// A bare message begins with bareMark, as no S1-AP PDU does. A request goes on
// with the size of its reply. enbEnd and mmeEnd take them off the association, so
// the nodes never see one.
const (
	bareMark   = 0xff
	bareHeader = 5
)

// enbEnd is an eNB's end of an association.
type enbEnd struct{ *transport.Conn }

func (e enbEnd) Receive() ([]byte, error) {
	for {
		pdu, err := e.Conn.Receive()
		if err != nil || len(pdu) < bareHeader || pdu[0] != bareMark {
			return pdu, err
		}
		reply := make([]byte, min(max(binary.BigEndian.Uint32(pdu[1:]), 1), transport.MaxPDU))
		reply[0] = bareMark
		if err := e.Send(reply); err != nil {
			return nil, err
		}
	}
}

// timeBare copies a warning's exchanges: on each association, requests and
// replies of the same number and sizes, back to back.
func (s *stage) timeBare(ctx context.Context, warning exchanges, r *round) error {
	requests := make([][]byte, len(warning))
	for i, e := range warning {
		requests[i] = make([]byte, max(e.request.size, bareHeader))
		requests[i][0] = bareMark
		binary.BigEndian.PutUint32(requests[i][1:], uint32(e.reply.size))
	}
	s.resetMeters()
	began := time.Now()
	for i, e := range warning {
		if err := e.request.end.Send(requests[i]); err != nil {
			return fmt.Errorf("send on the bare transport: %w", err)
		}
	}
	if err := await(ctx, "the bare transport's replies", func() bool { return s.s1.recorded().answered(isBare, len(requests)) }); err != nil {
		return err
	}
	s1 := s.s1.recorded()
	bare := s1.exchanges(isBare)
	if bare.traffic() != warning.traffic() {
		return fmt.Errorf("the bare transport carried %+v, and the warning %+v", bare.traffic(), warning.traffic())
	}
	r.bare = bare.lastReply().Sub(began)
	r.background.Bare = s1.until(bare.lastReply()).traffic(anything).Sent - bare.traffic().Sent
	return nil
}
