package story

import (
	"math/bits"

	"etwsd/internal/sctp/pcap"
	"etwsd/internal/sctp/transport"
)

// Protocol is s1ap or sbcap.
type Protocol string

// The protocols.
const (
	S1AP  Protocol = "s1ap"
	SBcAP Protocol = "sbcap"
)

// labelOf goes by the payload protocol identifier, which some stacks send with its
// octets reversed. Where that is 0, as from osmo-cbc, it goes by the port, and else
// gives fallback.
func labelOf(message pcap.Message, fallback Protocol) Protocol {
	known := map[Protocol]transport.Protocol{S1AP: transport.S1AP, SBcAP: transport.SBcAP}
	for name, protocol := range known {
		if message.PPID == protocol.PPID || message.PPID == bits.ReverseBytes32(protocol.PPID) {
			return name
		}
	}
	if message.PPID != 0 {
		return ""
	}
	for _, name := range []Protocol{S1AP, SBcAP} {
		if port := known[name].Port; message.From.Port() == port || message.To.Port() == port {
			return name
		}
	}
	return fallback
}
