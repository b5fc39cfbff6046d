package main

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"etwsd/internal/lab/story"
	"etwsd/internal/sctp/pcap"
	"etwsd/internal/text/terminal"
)

// capturedPDU is a line of decode --pdus.
type capturedPDU struct {
	Frame int             `json:"frame"`
	At    time.Time       `json:"at"`
	From  string          `json:"from"`
	To    string          `json:"to"`
	PDU   json.RawMessage `json:"pdu,omitempty"`
	// Error and Hex stand in for a PDU that does not decode.
	Error string `json:"error,omitempty"`
	Hex   string `json:"hex,omitempty"`
}

// tell prints as much as can be read, and then says where the capture ended.
func (c *decodeCommand) tell(input io.Reader, out io.Writer) error {
	teller := story.NewTeller(story.Protocol(c.protocol()))
	var writeErr error
	printJSON := func(value any, indent string) {
		document, err := json.Marshal(value)
		if indent != "" {
			document, err = json.MarshalIndent(value, "", indent)
		}
		if err == nil {
			_, err = fmt.Fprintln(out, terminal.JSON(document))
		}
		writeErr = cmp.Or(writeErr, err)
	}
	summary, err := pcap.Read(input, func(message pcap.Message) {
		if protocol := teller.Hear(message); c.PDUs && protocol != "" {
			printJSON(newCapturedPDU(message, protocol), "")
		}
	})
	told := teller.End(summary)
	switch {
	case len(told.PDUs) == 0 && (err == nil || summary.Frames > 0):
		return errors.Join(errors.New(strings.Join(append([]string{fmt.Sprintf("its %d frames hold no S1-AP or SBc-AP", summary.Frames)}, told.Gaps...), "; ")), err)
	case len(told.PDUs) == 0, c.PDUs:
	case c.JSON:
		printJSON(told, "  ")
	default:
		_, writeErr = fmt.Fprint(out, told)
	}
	return errors.Join(err, writeErr)
}

func newCapturedPDU(message pcap.Message, protocol story.Protocol) capturedPDU {
	line := capturedPDU{Frame: message.Frame, At: message.At, From: message.From.String(), To: message.To.String()}
	toJSON, _ := protocolFlag{string(protocol)}.codec()
	var err error
	if line.PDU, err = toJSON(message.PDU); err != nil {
		line.PDU, line.Error, line.Hex = nil, err.Error(), hex.EncodeToString(message.PDU)
	}
	return line
}
