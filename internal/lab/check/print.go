package check

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// Text is the result as a few lines for a terminal.
func (r Result) Text() string {
	text := fmt.Sprintf("%-4s  %-22s %s\n      expected: %s\n", strings.ToUpper(string(r.Outcome)), r.Case, r.Clause, r.Expected)
	if r.Detail != "" {
		text += "      because:  " + printable(r.Detail) + "\n"
	}
	for _, pdu := range r.Received {
		text += "      received: " + printable(pdu.line()) + "\n"
	}
	return text
}

// printable keeps what an eNB sent from acting on the terminal.
func printable(text string) string {
	var safe strings.Builder
	for _, char := range text {
		if unicode.IsPrint(char) {
			safe.WriteRune(char)
		} else {
			safe.WriteString(strings.Trim(strconv.QuoteRuneToASCII(char), "'"))
		}
	}
	return safe.String()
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
	who := "The peer at " + r.Peer
	if r.ENB != nil {
		who = fmt.Sprintf("eNB %v %q at %s", *r.ENB, r.Name, r.Peer)
	}
	return fmt.Sprintf("%s: %d passed, %d failed, %d skipped\n", who, r.Passed, r.Failed, r.Skipped)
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
	suite := junitSuite{Name: "etwsd check enb", Tests: len(r.Results), Failures: r.Failed, Skipped: r.Skipped}
	for _, result := range r.Results {
		next := junitCase{Name: result.Case, Class: result.Clause, Seconds: result.Seconds, Output: result.Text()}
		switch result.Outcome {
		case Fail:
			next.Failure = &junitMessage{result.Detail}
		case Skip:
			next.Skipped = &junitMessage{result.Detail}
		}
		suite.Cases = append(suite.Cases, next)
	}
	data, err := xml.MarshalIndent(suite, "", "  ")
	return append(append([]byte(xml.Header), data...), '\n'), err
}
