package main

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"etwsd/internal/sctp/pcap"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

type protocolFlag struct {
	Protocol string `required:"" enum:"sbcap,s1ap" help:"sbcap or s1ap."`
}

func (f protocolFlag) codec() (toJSON, fromJSON func([]byte) ([]byte, error)) {
	if f.Protocol == "sbcap" {
		return sbcap.ToJSON, sbcap.FromJSON
	}
	return s1ap.ToJSON, s1ap.FromJSON
}

func readInput(console console) ([]byte, error) {
	input, err := io.ReadAll(console.in)
	if err != nil {
		return nil, err
	}
	if input = bytes.TrimPrefix(input, []byte("\ufeff")); len(bytes.TrimSpace(input)) == 0 {
		return nil, errors.New("the input is empty")
	}
	return input, nil
}

type decodeCommand struct {
	File     string  `arg:"" optional:"" help:"A pcap or pcapng capture, or PDUs in hex. By default standard input."`
	Protocol *string `enum:"sbcap,s1ap" help:"sbcap or s1ap. Hex needs it; a capture only where it does not tell."`
	JSON     bool    `name:"json" xor:"form" env:"ETWSD_DECODE_JSON" help:"Print a capture's stories as JSON, with every eNB and cell."`
	PDUs     bool    `name:"pdus" xor:"form" help:"Print each PDU of a capture as a line of JSON."`
}

func (c *decodeCommand) Help() string {
	return `Of a capture it prints each warning's story: who asked, who confirmed, and who never did.

Hex is turned into JSON. Give one PDU, over as many lines as you like, or one PDU per line. Spaces, colons and 0x are skipped.

Examples:

	etwsd decode mme.pcap
	echo 002b000f000002006f00021100007000027000 | etwsd decode --protocol s1ap`
}

func (c *decodeCommand) protocol() string {
	if c.Protocol == nil {
		return ""
	}
	return *c.Protocol
}

func (c *decodeCommand) Run(console console) (err error) {
	name := "standard input"
	if c.File != "" && c.File != "-" {
		file, err := os.Open(c.File)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }() // nothing was written
		name, console.in = c.File, file
	}
	input := bufio.NewReader(console.in)
	switch start, _ := input.Peek(4); {
	case pcap.IsCapture(start):
		if err = c.tell(input, console.out); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		return nil
	case c.Protocol == nil:
		return exitError{fmt.Errorf("%s is not a pcap or pcapng capture; for PDUs in hex, give --protocol", name), usageStatus}
	default:
		console.in = input
		return c.decodeHex(console)
	}
}

func (c *decodeCommand) decodeHex(console console) error {
	input, err := readInput(console)
	if err != nil {
		return err
	}
	toJSON, _ := protocolFlag{c.protocol()}.codec()
	decode := func(text string) error {
		pdu, err := parseHex(text)
		if err != nil {
			return err
		}
		document, err := toJSON(pdu)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(console.out, "%s\n", bytes.TrimSpace(document))
		return err
	}
	wholeErr := decode(string(input))
	if wholeErr == nil {
		return nil
	}
	// A PDU states its length, so lines cannot be both one PDU and several.
	decoded := 0
	for i, line := range strings.Split(string(input), "\n") {
		if strings.TrimSpace(line) == "" {
			continue
		}
		switch err := decode(line); {
		case err != nil && decoded == 0:
			return wholeErr
		case err != nil:
			return fmt.Errorf("line %d: %w", i+1, err)
		}
		decoded++
	}
	return nil
}

func parseHex(text string) ([]byte, error) {
	var digits strings.Builder
	for _, word := range strings.FieldsFunc(strings.ToLower(text), func(char rune) bool { return strings.ContainsRune(" \t\r\n:,", char) }) {
		word = strings.TrimPrefix(word, "0x")
		if rest := strings.TrimLeft(word, "0123456789abcdef"); rest != "" {
			return nil, fmt.Errorf("the input is not hex: it has %q", []rune(rest)[0])
		}
		digits.WriteString(word)
	}
	if digits.Len()%2 != 0 {
		return nil, fmt.Errorf("the input has an odd number of hex digits (%d)", digits.Len())
	}
	return hex.DecodeString(digits.String())
}

type encodeCommand struct {
	Flag protocolFlag `embed:""`
}

func (c *encodeCommand) Run(console console) error {
	input, err := readInput(console)
	if err != nil {
		return err
	}
	_, fromJSON := c.Flag.codec()
	decoder := json.NewDecoder(bytes.NewReader(input))
	for number := 1; ; number++ {
		var document json.RawMessage
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("document %d is not JSON: %w", number, err)
		}
		pdu, err := fromJSON(document)
		if err != nil {
			return fmt.Errorf("document %d: %w", number, err)
		}
		if _, err := fmt.Fprintf(console.out, "%x\n", pdu); err != nil {
			return err
		}
	}
}
