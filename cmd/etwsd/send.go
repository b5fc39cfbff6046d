package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"etwsd/cbc"
	"etwsd/internal/text/textfile"
	"etwsd/internal/web/client"
	"etwsd/pws"
)

type sendCommand struct {
	File string `arg:"" optional:"" help:"A warning in JSON, a JMA telegram or a CAP alert; - is standard input."`

	Type         *typeName     `enum:"earthquake,tsunami,earthquake_and_tsunami,test,other,presidential,extreme,severe,amber,public_safety,monthly_test,exercise,state_test" placeholder:"TYPE" help:"ETWS: earthquake, tsunami, earthquake_and_tsunami, test or other. CMAS and EU-Alert: presidential, extreme, severe, amber, public_safety, monthly_test, exercise or state_test."`
	Identifier   identifier    `placeholder:"N" help:"In place of --type: a message identifier that TS 23.041 gives to warnings or to operators."`
	Text         string        `help:"What phones show. Without it they show only the type of an ETWS warning."`
	Language     string        `placeholder:"TAG" help:"The text's language, such as en."`
	Translations []translation `name:"translation" sep:"none" placeholder:"TAG=TEXT" help:"The text in a further language; may be repeated."`
	Timeout      seconds       `placeholder:"DURATION" help:"How long the warning lives; the CBC's --default-timeout by default."`
	Repetition   seconds       `placeholder:"DURATION" help:"The time between broadcasts; 5s by default."`
	Strategy     *string       `enum:"flood,geocast,ring,lean" placeholder:"NAME" help:"flood, geocast, ring or lean; ring by default."`
	Replace      warningID     `placeholder:"ID" help:"Replace the whole of this live warning. Phones alert again."`
	Key          sendKey       `placeholder:"NAME" help:"Your name for this warning. Sending it again under that name makes no second one."`
	Rehearsal    dryRunFlag    `embed:""`
	Target       coverFlags    `embed:"" group:"Target"`
	Client       clientFlags   `embed:"" group:"Connection and output"`
}

func (*sendCommand) Help() string {
	return `Give --type and a target, or a file. Examples:

	etwsd send --type tsunami --area 01236 --text '高台へ避難してください'
	etwsd send --replace 1 --type tsunami --area 01236,01202 --timeout 30m
	etwsd send --type test --circle 41.83,140.7,1000 --dry-run
	etwsd send --type amber --area 01236 --language en --text 'Missing child' --translation 'es=Menor desaparecido'
	etwsd send telegram.xml
	etwsd send --key drill-7 --json - < warning.json

Exit status:

	0  An MME accepted it, or the dry run would send it.
	3  Stored, and not yet accepted, or every cell is dead. The CBC keeps trying: do not send it again.
	4  Valid, but it starts no broadcast.
	5  Refused.
	6  The CBC cannot be reached. Nothing was sent.
	7  It may have been sent. The error says how to go on safely.`
}

// seconds is a whole number of them above zero.
type seconds int

func (s *seconds) UnmarshalText(text []byte) error {
	duration, err := time.ParseDuration(string(text))
	if err != nil || duration <= 0 || duration%time.Second != 0 {
		return fmt.Errorf("%q is not a duration in whole seconds, such as 90s or 10m", text)
	}
	*s = seconds(duration / time.Second)
	return nil
}

// sendKey reaches the CBC unchanged: it would trim quotes and spaces, and take
// what is left of "" for no key at all.
type sendKey string

var usableKey = regexp.MustCompile(`^[\w.:/@+=-]{1,200}$`)

func (k *sendKey) UnmarshalText(text []byte) error {
	if !usableKey.Match(text) {
		return fmt.Errorf("%q is not 1 to 200 ASCII letters, digits and _.:/@+=-", text)
	}
	*k = sendKey(text)
	return nil
}

func (c *sendCommand) Validate() error {
	describes := c.Type != nil || c.Identifier != 0 || c.Text != "" || c.Language != "" || len(c.Translations) > 0 ||
		c.Timeout != 0 || c.Repetition != 0 || c.Strategy != nil || c.Target.given() || c.Target.Cover != ""
	switch {
	case c.File != "" && describes:
		return errors.New("a file is sent as it is; leave out the flags and ETWSD_SEND_ variables that describe a warning, or the file")
	case c.Type != nil && c.Identifier != 0:
		return errors.New("--identifier stands in place of --type; give one of the two")
	case c.File == "" && c.Type == nil && c.Identifier == 0:
		return errors.New("give --type and a target such as --area, or a file; - is standard input")
	case c.File == "" && !c.Target.given():
		return errors.New("give a target with --area, --cell, --tai, --eai, --circle, --geometry or --all")
	case strings.ContainsRune(c.Text, utf8.RuneError): // what kong makes of other encodings
		return errors.New("--text is not UTF-8, so phones would show it garbled; convert it, or send a file")
	case c.Replace != "" && c.Key != "":
		return errors.New("--key cannot make a replacement safe to repeat; leave it out")
	}
	return c.Rehearsal.check()
}

func (c *sendCommand) Run(ctx context.Context, console console) error {
	document, err := c.document(ctx, console.in)
	if err != nil {
		return err
	}
	s := c.Client.open(console)
	reply, err := c.deliver(ctx, s, document)
	if err != nil {
		return err
	}
	status, verdict := c.judge(reply)
	return s.conclude(status, reply.JSON, func() string { return outcomeText(verdict, reply.Value) })
}

func (c *sendCommand) deliver(ctx context.Context, s session, document []byte) (reply client.Reply[client.Outcome], err error) {
	key := cmp.Or(string(c.Key), client.NewKey())
	var ifArrived string
	switch {
	case c.Rehearsal.DryRun:
		if err := c.checkReplaceable(ctx, s, document); err != nil {
			return reply, err
		}
		reply, err = s.Post(ctx, document, key, true)
	case c.Replace != "":
		reply, err = s.Replace(ctx, string(c.Replace), document)
		ifArrived = fmt.Sprintf("It may have been replaced, and a repeat would alert phones again. Look first: etwsd warnings %s", c.Replace)
	default:
		reply, err = s.Post(ctx, document, key, false)
		ifArrived = fmt.Sprintf("It may have been sent. Run the same command with --key=%s: that makes no second warning.", key)
	}
	return reply, s.failed(err, ifArrived)
}

// checkReplaceable makes the checks of PUT, which has no dry run of its own.
func (c *sendCommand) checkReplaceable(ctx context.Context, s session, document []byte) error {
	if c.Replace == "" {
		return nil
	}
	if text, _ := textfile.Document(document, ""); strings.HasPrefix(strings.TrimSpace(text), "<") { // the CBC names other faults
		return exitError{errors.New("--replace takes flags or JSON; send a telegram or an alert without it"), refusedStatus}
	}
	old, err := s.Warning(ctx, string(c.Replace))
	if err == nil && !old.Value.Ended.IsZero() {
		return exitError{fmt.Errorf("warning %s has ended; send a new one without --replace", c.Replace), refusedStatus}
	}
	return s.failed(err, "")
}

func (c *sendCommand) judge(reply client.Reply[client.Outcome]) (status int, verdict string) {
	outcome := reply.Value
	// The sender of a repeat wants to know how the first fared.
	ownRepeat := outcome.Duplicate && (reply.Repeated || c.Key != "") && !c.Rehearsal.DryRun
	switch {
	case outcome.State == cbc.DryRun:
		return 0, "Dry run: nothing was sent."
	case outcome.State == client.NotSent, outcome.Duplicate && (!ownRepeat || !outcome.Ended.IsZero()):
		return nothingStatus, "Nothing new to send."
	case reply.Status == http.StatusAccepted, outcome.Duplicate && outcome.State != cbc.Active:
		return storedStatus, fmt.Sprintf("Stored, but not on the air. Do not send it again; follow it with: etwsd warnings %s", outcome.ID)
	default:
		return 0, fmt.Sprintf("Accepted by an MME. Follow it with: etwsd warnings %s", outcome.ID)
	}
}

func (c *sendCommand) document(ctx context.Context, stdin io.Reader) ([]byte, error) {
	switch c.File {
	case "":
		return c.draft()
	case "-":
		return readDocument(ctx, "standard input", io.NopCloser(stdin))
	}
	file, err := os.Open(c.File)
	if err != nil {
		return nil, fmt.Errorf("%w; give a file of JSON, JMA XML or CAP, or --type and a target", err)
	}
	return readDocument(ctx, c.File, file)
}

func (c *sendCommand) draft() (document []byte, err error) {
	draft := client.Draft{
		Identifier: pws.MessageID(c.Identifier), Text: c.Text, Language: c.Language,
		TimeoutS: int(c.Timeout), RepetitionS: int(c.Repetition), Cover: string(c.Target.Cover),
	}
	if c.Type != nil {
		draft.Type = string(*c.Type)
	}
	for _, next := range c.Translations {
		draft.Translations = append(draft.Translations, cbc.Translation(next))
	}
	if c.Strategy != nil {
		draft.Strategy = *c.Strategy
	}
	if draft.Target, err = c.Target.Parts.read(); err != nil {
		return nil, err
	}
	return json.Marshal(draft)
}

// readDocument leaves the encoding to the CBC.
func readDocument(ctx context.Context, name string, source io.ReadCloser) ([]byte, error) {
	defer func() { _ = source.Close() }() // it was only read
	document, err := io.ReadAll(io.LimitReader(source, textfile.MaxDocumentBytes+1))
	switch {
	case err != nil:
		return nil, err
	case ctx.Err() != nil:
		return nil, errors.New("interrupted; nothing was sent")
	case len(document) == 0:
		return nil, fmt.Errorf("%s is empty; give JSON, a JMA telegram or a CAP alert", name)
	case len(document) > textfile.MaxDocumentBytes:
		return nil, fmt.Errorf("%s is over %d MiB, which no CBC takes; is it the right file?", name, textfile.MaxDocumentBytes>>20)
	}
	return document, nil
}
