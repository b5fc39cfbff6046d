package main

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"sync"
	"time"

	"etwsd/internal/delivery/companion"
	"etwsd/internal/lab/enb"
	"etwsd/pws"
)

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
	if l.Text != "" {
		text += fmt.Sprintf(" text=%q", l.Text)
	}
	return text
}
