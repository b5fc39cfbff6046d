package main

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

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
		return nil, errors.New("standard input is empty")
	}
	return input, nil
}

type decodeCommand struct {
	Flag protocolFlag `embed:""`
}

func (c *decodeCommand) Help() string {
	return `Give one PDU, over as many lines as you like, or one PDU per line. Spaces, colons and 0x are skipped.

Example: echo 002b000f000002006f00021100007000027000 | etwsd decode --protocol s1ap`
}

func (c *decodeCommand) Run(console console) error {
	input, err := readInput(console)
	if err != nil {
		return err
	}
	toJSON, _ := c.Flag.codec()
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
