package main

import (
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"etwsd/internal/node"
	"etwsd/internal/sctp/transport"
)

// nodeFlags is what the three nodes share.
type nodeFlags struct {
	Transport string     `enum:"auto,kernel,udp" default:"auto" help:"The kernel's SCTP, or SCTP over UDP; auto takes the kernel's where there is one."`
	UDPPort   uint16     `name:"udp-port" default:"9899" help:"The MME's UDP port, for both interfaces."`
	Pcap      string     `placeholder:"FILE" help:"Write every PDU to a capture for Wireshark."`
	LogFormat string     `enum:"text,json" default:"text" help:"text or json."`
	LogLevel  slog.Level `default:"info" help:"debug, info, warn or error."`
}

func (f nodeFlags) logger(console console) *slog.Logger {
	if f.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(console.err, &slog.HandlerOptions{Level: f.LogLevel, ReplaceAttr: asText}))
	}
	return console.logger(f.LogLevel)
}

// asText logs causes and identities by name, as the text format does.
func asText(_ []string, attribute slog.Attr) slog.Attr {
	if _, named := attribute.Value.Any().(fmt.Stringer); named && attribute.Value.Kind() == slog.KindAny {
		attribute.Value = slog.StringValue(fmt.Sprint(attribute.Value.Any()))
	}
	return attribute
}

// hangUps is the signal to reload.
func hangUps() (signals <-chan os.Signal, stop func()) {
	received := make(chan os.Signal, 1)
	signal.Notify(received, syscall.SIGHUP)
	return received, func() { signal.Stop(received) }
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
