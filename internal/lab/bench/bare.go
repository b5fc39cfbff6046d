package bench

import (
	"encoding/binary"
	"fmt"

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

// Bare is a fan-out on the bare transport, and the other requests meanwhile.
type Bare struct {
	FanOut
	Background int64
}

// Bare copies the latest warning's exchanges: on each association, requests and
// replies of the same number and sizes, back to back.
func (h *MMEHost) Bare(_ None, result *Bare) error {
	var request []byte
	for _, e := range h.warning {
		request = binary.BigEndian.AppendUint32(append(request[:0], bareMark), uint32(e.reply.size))
		request = append(request, make([]byte, max(e.request.size-bareHeader, 0))...)
		if err := e.request.end.Send(request); err != nil {
			return fmt.Errorf("send on the bare transport: %w", err)
		}
	}
	if err := await(h.ctx, "the bare transport's replies", func() bool { return h.s1.recorded().answered(isBare, len(h.warning)) }); err != nil {
		return err
	}
	s1 := h.s1.recorded()
	bare := s1.exchanges(isBare)
	if bare.traffic() != h.warning.traffic() {
		return fmt.Errorf("the bare transport carried %+v, and the warning %+v", bare.traffic(), h.warning.traffic())
	}
	*result = Bare{FanOut{bare.lastReply(), bare.traffic()}, s1.until(bare.lastReply()).traffic(anything).Sent - bare.traffic().Sent}
	return nil
}
