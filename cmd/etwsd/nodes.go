package main

import (
	"fmt"
	"log/slog"
	"time"

	"etwsd/internal/node"
	"etwsd/internal/transport"
)

// nodeFlags is what the three nodes share.
type nodeFlags struct {
	Transport string     `enum:"auto,kernel,udp" default:"auto" help:"The kernel's SCTP, or SCTP over UDP; auto takes the kernel's where there is one."`
	UDPPort   uint16     `name:"udp-port" default:"9899" help:"The MME's UDP port, for both interfaces."`
	Pcap      string     `placeholder:"FILE" help:"Write every PDU to a capture for Wireshark."`
	LogLevel  slog.Level `default:"info" help:"debug, info, warn or error."`
}

func (f nodeFlags) wire() node.Wire {
	return node.Wire{Transport: transport.Kind(f.Transport), UDPPort: int(f.UDPPort), Pcap: f.Pcap}
}

// positive is a duration above zero.
type positive time.Duration

func (p *positive) UnmarshalText(text []byte) error {
	duration, err := time.ParseDuration(string(text))
	if err != nil || duration <= 0 {
		return fmt.Errorf("%q is not a duration above zero, such as 2s or 500ms", text)
	}
	*p = positive(duration)
	return nil
}
