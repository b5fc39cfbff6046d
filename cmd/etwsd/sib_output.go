package main

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"etwsd/internal/codec/rrc"
	"etwsd/internal/codec/srsconf"
	"etwsd/internal/text/terminal"
	"etwsd/pws"
)

// maxSIBConfBytes is some hundred times srsENB's example.
const maxSIBConfBytes = 1 << 20

// printout is a result, and what to say beside it.
type printout struct {
	text  string
	notes []string
}

func (a airForm) asSettings(confPath string) (printout, error) {
	settings, err := srsconf.New(a.messages[0], a.messages[1:]...)
	if err != nil {
		return printout{}, exitError{err, refusedStatus}
	}
	printed := printout{settings.String(), settings.Notes}
	if a.lacksCoordinates || a.messages[0].Coordinates != nil {
		printed.notes = append(printed.notes, "srsENB sends no coordinates, so phones outside the target alert too.")
	}
	if confPath == "" {
		return printed, nil
	}
	conf, err := readSIBConf(confPath)
	if err == nil {
		printed.text, err = settings.Merge(conf)
	}
	if err != nil {
		return printed, fmt.Errorf("--sib-conf %s: %w", confPath, err)
	}
	return printed, nil
}

func readSIBConf(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }() // it was only read
	conf, err := io.ReadAll(io.LimitReader(file, maxSIBConfBytes+1))
	switch {
	case err != nil:
		return "", err
	case len(conf) == 0:
		return "", errors.New("it is empty; a shell empties the file that the output goes to, so send that to another")
	case len(conf) > maxSIBConfBytes:
		return "", errors.New("it is over 1 MiB; is it the right file?")
	}
	return string(conf), nil
}

type sibDocument struct {
	Messages []sibMessage `json:"messages"`
	Notes    []string     `json:"notes,omitempty"`
}

type sibMessage struct {
	MessageID   pws.MessageID `json:"message_id"`
	Serial      pws.Serial    `json:"serial"`
	Language    string        `json:"language,omitempty"`
	Text        string        `json:"text,omitempty"`
	Pages       int           `json:"pages"`
	Coordinates string        `json:"coordinates,omitempty"`
	PDUs        []sibPDU      `json:"pdus"`
}

type sibPDU struct {
	Kind string `json:"kind"`
	Hex  string `json:"hex"`
}

func (a airForm) asBytes(asJSON bool) (printout, error) {
	var document sibDocument
	if a.lacksCoordinates {
		document.Notes = []string{"These SIBs lack the coordinates that a CBC makes from its areas' boundaries. Give the ground by --geometry, or the warning as a file or an id."}
	}
	var lines strings.Builder
	for _, message := range a.messages {
		sibs, err := message.SIBs()
		if err != nil {
			return printout{}, err
		}
		shown := sibMessage{
			MessageID: message.ID, Serial: message.Serial, Language: message.Content.Language(), Pages: message.Content.Pages(),
			Coordinates: hex.EncodeToString(message.Coordinates),
		}
		shown.Text, _ = pws.DecodeText(message.Content.Coding, message.Content.Octets) // a Primary Notification has none
		for _, pdu := range append([]rrc.PDU{message.Paging()}, sibs...) {
			shown.PDUs = append(shown.PDUs, sibPDU{pdu.Kind.String(), hex.EncodeToString(pdu.Octets)})
			fmt.Fprintf(&lines, "%v %x\n", pdu.Kind, pdu.Octets)
		}
		document.Messages = append(document.Messages, shown)
	}
	if !asJSON {
		return printout{lines.String(), document.Notes}, nil
	}
	encoded, err := json.Marshal(document)
	return printout{terminal.JSON(encoded) + "\n", document.Notes}, err
}
