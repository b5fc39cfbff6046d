package main

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"sync"
	"time"

	"etwsd/internal/delivery/companion"
	"etwsd/internal/lab/enb"
	"etwsd/pws"
)

// airFlag is for the commands that emulate cells.
type airFlag struct {
	AirPcap string `placeholder:"FILE" help:"Write the emulated cells' SIBs and paging to a capture for Wireshark."`
}

// check refuses the file of --pcap, in which the two captures would spoil each other.
func (f airFlag) check(pcap string) error {
	air, _ := filepath.Abs(f.AirPcap) // without a working directory, neither file can be made
	wire, _ := filepath.Abs(pcap)
	if f.AirPcap != "" && air == wire {
		return errors.New("--air-pcap and --pcap name the same file; give each its own")
	}
	return nil
}

// airPrinter prints a line for each change to what the emulated cells broadcast.
type airPrinter struct {
	asJSON bool

	mu  sync.Mutex
	out io.Writer
}

type airLine struct {
	At          time.Time     `json:"at"`
	Cell        pws.CellID    `json:"cell"`
	Change      enb.Change    `json:"change"`
	MessageID   pws.MessageID `json:"message_id"`
	Serial      pws.Serial    `json:"serial"`
	Kind        string        `json:"kind"`
	Primary     string        `json:"primary,omitempty"`
	Class       string        `json:"class,omitempty"`
	Language    string        `json:"language,omitempty"`
	Text        string        `json:"text,omitempty"`
	Coordinates string        `json:"coordinates,omitempty"`
	// OverfullPercent is how much of the cell's room is asked for, while that is more than all.
	OverfullPercent int `json:"overfull_percent,omitempty"`
}

func (p *airPrinter) print(event enb.Event) {
	line := airLine{At: event.At.UTC(), Cell: event.Cell, Change: event.Change, MessageID: event.MessageID, Serial: event.Serial, Kind: "other"}
	switch {
	case event.MessageID.IsETWS():
		line.Kind = "etws"
	case companion.IsCompanion(event.MessageID, event.Content):
		line.Kind = "companion"
	case event.MessageID.IsCMAS():
		line.Kind, line.Class = "cmas", event.MessageID.Hazard().String()
	}
	if event.Change == enb.Started {
		line.Coordinates, line.Language = hex.EncodeToString(event.Coordinates), event.Content.Language()
		if event.Primary != nil {
			line.Primary = event.Primary.Hazard().String()
		}
		line.Text, _ = pws.DecodeText(event.Content.Coding, event.Content.Octets) // data has no text
	}
	if event.Load.Overfull() {
		_, line.OverfullPercent = event.Load.Fullest()
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	// The eNBs go on whether or not anyone reads this.
	if p.asJSON {
		_ = json.NewEncoder(p.out).Encode(line)
	} else {
		_, _ = fmt.Fprintln(p.out, line)
	}
}

func (l airLine) String() string {
	text := fmt.Sprintf("%s cell=%v %s %s id=%d serial=%d", l.At.Format("15:04:05.000Z"), l.Cell, l.Change, l.Kind, l.MessageID, l.Serial)
	if l.Primary != "" {
		text += " primary=" + l.Primary
	}
	if l.Class != "" {
		text += " class=" + l.Class
	}
	if l.Language != "" {
		text += fmt.Sprintf(" language=%q", l.Language)
	}
	if l.Coordinates != "" {
		text += " geofenced"
	}
	if l.OverfullPercent != 0 {
		text += fmt.Sprintf(" overfull=%d%%", l.OverfullPercent)
	}
	if l.Text != "" {
		text += fmt.Sprintf(" text=%q", l.Text)
	}
	return text
}
