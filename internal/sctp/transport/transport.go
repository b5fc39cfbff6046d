// Package transport carries whole PDUs over SCTP: the kernel's, or a user-space
// stack inside UDP (RFC 6951). docs/reference/transport.md states its times and limits.
package transport

import (
	"context"
	"log/slog"
	"net/netip"
	"time"

	"etwsd/internal/sctp/pcap"
)

// Kind selects an SCTP implementation.
type Kind string

// The kinds of transport. Auto is Kernel where the kernel has SCTP, else UDP.
const (
	Auto   Kind = "auto"
	Kernel Kind = "kernel"
	UDP    Kind = "udp"
)

// Protocol is an application protocol's default SCTP port and its payload
// protocol identifier.
type Protocol struct {
	Name string
	Port uint16
	PPID uint32
}

// The protocols of TS 36.412 and TS 29.168.
var (
	S1AP  = Protocol{Name: "S1-AP", Port: 36412, PPID: 18}
	SBcAP = Protocol{Name: "SBc-AP", Port: 29168, PPID: 24}
)

const (
	// DefaultUDPPort is IANA's port for SCTP over UDP (RFC 6951 §6).
	DefaultUDPPort = 9899
	// MaxPDU is the size in bytes of the largest message sent or accepted.
	MaxPDU = 1 << 20

	// maxStreams is how many inbound streams a peer is offered.
	maxStreams = 256
	// silentTicks is how many ticks a peer may stay silent.
	silentTicks = 10
)

// Config configures a Stack.
type Config struct {
	// Kind is Auto when empty.
	Kind Kind
	// UDPPort is the listening side's UDP port, for every protocol. With 0,
	// Listen picks a free one, and Dial uses that or else DefaultUDPPort.
	UDPPort int
	// Capture, if set, records every PDU sent and received. The caller closes it.
	Capture *pcap.Writer
	// Log is slog.Default() when nil.
	Log *slog.Logger
}

// timing holds the waits, which tests change.
type timing struct {
	tick   time.Duration // the unit of heartbeats and retransmissions
	dial   time.Duration // the longest handshake
	linger time.Duration // the longest wait of Close for the peer's acknowledgement
}

var defaultTiming = timing{tick: time.Second, dial: 5 * time.Second, linger: 2 * time.Second}

// backend is one SCTP implementation.
type backend interface {
	// listen offers new associations to queue until stop is called.
	listen(p Protocol, addr netip.AddrPort, queue *backlog) (bound netip.AddrPort, stop func(), err error)
	dial(ctx context.Context, p Protocol, addr netip.AddrPort) (link, error)
}

// link is one established association. One send and one receive may run at a time.
type link interface {
	// send hands pdu to SCTP through tap.
	send(pdu []byte, tap *tap) error
	receive() ([]byte, error)
	addresses() (local, remote netip.AddrPort)
	// interrupt makes send and receive fail, now and from now on.
	interrupt()
	// shutDown delivers what was sent, for a bounded time, and frees the link.
	// No send or receive may be running.
	shutDown()
	// abort frees a link that was never used.
	abort()
}
