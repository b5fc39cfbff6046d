package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"etwsd/internal/codec/srsconf"
	"etwsd/pws"
)

type sibCommand struct {
	Source string `arg:"" optional:"" name:"file-or-id" help:"A warning in JSON, a JMA telegram or a CAP alert, or a live warning's id; - is standard input. These need a CBC."`

	Hex     bool         `help:"Print the paging and the SIBs in hex, one on each line."`
	SIBConf string       `name:"sib-conf" placeholder:"FILE" help:"Print the whole of this sib.conf of srsENB's, with the warning added."`
	Serial  serialNumber `placeholder:"N" help:"The serial number; a live warning's own, or else a random one."`

	Type         typeName      `placeholder:"TYPE" help:"As for send, such as tsunami or amber."`
	Identifier   identifier    `placeholder:"N" help:"A message identifier, in place of --type."`
	Text         string        `help:"What phones show."`
	Language     string        `placeholder:"TAG" help:"The text's language."`
	Translations []translation `name:"translation" sep:"none" placeholder:"TAG=TEXT" help:"As for send; may be repeated."`
	Target       coverFlags    `embed:"" group:"Target, which only gives an alert its coordinates"`
	Client       clientFlags   `embed:"" group:"Connection and output"`

	// These change no SIB. They let a command line of send's be tried as it is.
	Timeout    seconds `hidden:""`
	Repetition seconds `hidden:""`
	Strategy   string  `hidden:""`
	Key        sendKey `hidden:""`
	DryRun     bool    `hidden:""`
}

func (*sibCommand) Help() string {
	return `Prints the settings with which stock srsENB broadcasts a warning, or with --hex or --json the SIBs themselves. It sends nothing. Examples:

	etwsd sib --type tsunami --text '高台へ避難してください' --sib-conf sib.conf > warning.conf
	etwsd sib --type amber --text 'Missing child' --circle 41.83,140.7,1000 --hex
	etwsd sib telegram.xml
	etwsd sib 7 --json

` + srsconf.Caution + `

srsENB broadcasts one fixed warning in every cell until it exits. It cannot reload, stop or confirm it, sends no coordinates, and pages no phone for it.`
}

// serialNumber tells 0 from none.
type serialNumber struct{ value *pws.Serial }

func (s *serialNumber) UnmarshalText(text []byte) error {
	digits, base := strings.ToLower(string(text)), 10
	if strings.HasPrefix(digits, "0x") {
		digits, base = digits[2:], 16
	}
	number, err := strconv.ParseUint(digits, base, 16)
	if err != nil {
		return fmt.Errorf("%q is not a serial number from 0 to 65535, such as 0x7000", text)
	}
	s.value = new(pws.Serial(number))
	return nil
}

func (c *sibCommand) Validate() error {
	typed := c.Type != "" || c.Identifier != 0
	switch {
	case c.Source != "" && (typed || c.Text != "" || c.Language != "" || len(c.Translations) > 0 || c.Target.given()):
		return errors.New("a file or a live warning is taken as it is; leave out the flags and ETWSD_SIB_ variables that describe a warning")
	case c.Source == "" && !typed:
		return errors.New("give --type, a file or a live warning's id; - is standard input")
	case c.Type != "" && c.Identifier != 0:
		return errors.New("give one of --type and --identifier")
	case strings.ContainsRune(c.Text, utf8.RuneError):
		return errors.New("--text is not UTF-8, so phones would show it garbled")
	case c.Hex && c.Client.JSON, c.SIBConf != "" && (c.Hex || c.Client.JSON):
		return errors.New("give only one of --sib-conf, --hex and --json (or ETWSD_JSON)")
	}
	return nil
}

func (c *sibCommand) Run(ctx context.Context, console console) error {
	s := c.Client.open(console)
	warning, err := c.warning(ctx, s)
	if err != nil {
		return err
	}
	air, err := airFormOf(warning.Warning, c.Serial.value)
	if err != nil {
		return err
	}
	var printed printout
	if c.Hex || c.Client.JSON {
		printed, err = air.asBytes(c.Client.JSON)
	} else {
		printed, err = air.asSettings(c.SIBConf)
	}
	if err != nil {
		return err
	}
	for _, note := range append(append(warning.Notes, printed.notes...), srsconf.Caution) {
		s.tell("%s", note)
	}
	_, err = fmt.Fprint(console.out, printed.text)
	return err
}
