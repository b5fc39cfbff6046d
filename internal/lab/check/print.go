package check

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"strconv"
	"strings"

	"etwsd/internal/text/terminal"
)

// maxLine is where a PDU is cut for the terminal. The JSON has all of it.
const maxLine = 600

// Text is the result as a few lines for a terminal.
func (r Result) Text() string {
	label := strings.ToUpper(string(r.Outcome))
	if r.Outcome == Unsupported {
		label = "N/S"
	}
	text := fmt.Sprintf("%-4s  %-28s %s\n      expected: %s\n", label, r.Case, r.Clause, r.Expected)
	if r.Detail != "" {
		text += "      because:  " + terminal.Text(r.Detail) + "\n"
	}
	for _, pdu := range r.Received {
		line := pdu.line()
		if pdu.To != "" {
			line = "(" + pdu.To + ") " + line
		}
		text += "      received: " + terminal.Shorten(line, maxLine) + "\n"
	}
	if r.Omitted > 0 {
		text += fmt.Sprintf("      received: %d more\n", r.Omitted)
	}
	return text
}

// line names the message and its IEs.
func (p PDU) line() string {
	var document struct {
		Message string
		IEs     []struct {
			ID             int
			Name           string
			Value, Meaning json.RawMessage
		}
	}
	if json.Unmarshal(p.Decoded, &document) != nil {
		return "undecodable " + p.Hex
	}
	line := bytes.NewBufferString(document.Message)
	for _, ie := range document.IEs {
		if ie.Name == "" {
			ie.Name = "IE" + strconv.Itoa(ie.ID)
		}
		value := ie.Value
		if _, isNumber := strconv.Atoi(string(value)); ie.Meaning != nil && isNumber != nil {
			value = ie.Meaning
		}
		line.WriteString(" " + ie.Name + "=")
		_ = json.Compact(line, value) // it has just been parsed
	}
	return line.String()
}

// Summary is the report's last line.
func (r Report) Summary() string {
	who := "The " + r.Node
	switch {
	case r.ENB != nil:
		who = fmt.Sprintf("eNB %v %q", *r.ENB, r.Name)
	case r.Name != "":
		who = fmt.Sprintf("%s %q", r.Node, r.Name)
	}
	summary := fmt.Sprintf("%s at %s: %d passed, %d failed, %d skipped", who, r.Peer, r.Passed, r.Failed, r.Skipped)
	if r.Unsupported > 0 {
		summary += fmt.Sprintf(", %d not supported", r.Unsupported)
	}
	if r.Warned > 0 {
		summary += fmt.Sprintf(", %d warned of", r.Warned)
	}
	return summary + "\n"
}

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Seconds float64       `xml:"time,attr"`
	Failure *junitMessage `xml:"failure"`
	Skipped *junitMessage `xml:"skipped"`
	Output  string        `xml:"system-out"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
}

// JUnit is the report in the XML that CI systems read.
func (r Report) JUnit() ([]byte, error) {
	suite := junitSuite{Name: "etwsd check " + strings.ToLower(r.Node), Tests: len(r.Results), Failures: r.Failed, Skipped: r.Skipped + r.Unsupported}
	for _, result := range r.Results {
		next := junitCase{Name: result.Case, Class: result.Clause, Seconds: result.Seconds, Output: result.Text()}
		switch result.Outcome {
		case Fail:
			next.Failure = &junitMessage{result.Detail}
		case Skip:
			next.Skipped = &junitMessage{result.Detail}
		case Unsupported:
			next.Skipped = &junitMessage{"not supported: " + result.Detail}
		}
		suite.Cases = append(suite.Cases, next)
	}
	data, err := xml.MarshalIndent(suite, "", "  ")
	return append(append([]byte(xml.Header), data...), '\n'), err
}
