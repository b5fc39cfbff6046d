package main

import (
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"etwsd/cbc"
	"etwsd/internal/text/terminal"
	"etwsd/internal/web/client"
	"etwsd/internal/web/httpapi"
)

const clientGroup = "clients"

// The clients' exit statuses, beside 0, 1 and usageStatus.
const (
	storedStatus      = 3
	nothingStatus     = 4
	refusedStatus     = 5
	unreachableStatus = 6
	unknownStatus     = 7
)

// clientFlags is what the clients of the REST routes share.
type clientFlags struct {
	URL           nodeURLs        `name:"url" env:"ETWSD_URL" default:"http://127.0.0.1:8080" help:"The node's REST routes. For several CBCs on one database, repeat it or use commas."`
	Credentials   credentialFlags `embed:""`
	JSON          bool            `name:"json" env:"ETWSD_JSON" help:"Print the node's answer as JSON."`
	Retries       uint8           `env:"ETWSD_RETRIES" default:"3" help:"How often to try again when no answer comes."`
	AnswerTimeout positive        `default:"${answer_timeout}" help:"How long each try waits for its answer."`
}

// credentialFlags gets a client past a node's guard.
type credentialFlags struct {
	Token string      `env:"ETWSD_TOKEN" help:"For a node that has --tokens. Prefer the variable: other users can see flags."`
	CA    authorities `name:"tls-ca" env:"ETWSD_TLS_CA" placeholder:"FILE" help:"Trust these PEM certificates instead of the system's."`
}

func (f credentialFlags) client(url string, timeout time.Duration) client.Client {
	return client.Client{URL: url, Token: strings.TrimSpace(f.Token), Roots: f.CA.pool, Timeout: timeout}
}

type authorities struct{ pool *x509.CertPool }

func (a *authorities) UnmarshalText(path []byte) error {
	data, err := os.ReadFile(string(path))
	if a.pool = x509.NewCertPool(); err == nil && !a.pool.AppendCertsFromPEM(data) {
		return fmt.Errorf("%s holds no PEM certificate", path)
	}
	return err
}

type nodeURL string

func (u *nodeURL) UnmarshalText(text []byte) error {
	parsed, err := client.ParseURL(string(text))
	*u = nodeURL(parsed)
	return err
}

// nodeURLs is addresses with commas between them. Each flag adds to it.
type nodeURLs string

func (list *nodeURLs) UnmarshalText(text []byte) error {
	for address := range strings.SplitSeq(string(text), ",") {
		parsed, err := client.ParseURL(strings.TrimSpace(address))
		if err != nil {
			return err
		}
		*list = nodeURLs(strings.TrimPrefix(string(*list)+","+parsed, ","))
	}
	return nil
}

// warningID is never empty, as it would be from a script's unset variable.
type warningID string

func (id *warningID) UnmarshalText(text []byte) error {
	if _, err := strconv.ParseUint(string(text), 10, 64); err != nil {
		return fmt.Errorf("%q is not a warning's id, which is a number; etwsd warnings lists them", text)
	}
	*id = warningID(text)
	return nil
}

// session is one run of a client command.
type session struct {
	client.Client
	console console
	asJSON  bool
}

func (f clientFlags) open(console console) session {
	urls := strings.Split(string(f.URL), ",")
	s := session{f.Credentials.client(urls[0], time.Duration(f.AnswerTimeout)), console, f.JSON}
	s.Others, s.Retries = urls[1:], uint(f.Retries)
	s.OnRetry = func(cause error) { s.tell("%v; trying again", cause) }
	return s
}

func (s session) addresses() string {
	return strings.Join(append([]string{s.URL}, s.Others...), " or ")
}

// tell is for what is not a result.
func (s session) tell(format string, values ...any) {
	_, _ = fmt.Fprintln(s.console.err, "etwsd:", terminal.Text(fmt.Sprintf(format, values...))) // there is nowhere else to say it
}

// show prints an answer, or what text makes of it.
func (s session) show(answer []byte, text func() string) (err error) {
	if s.asJSON {
		_, err = fmt.Fprintln(s.console.out, terminal.JSON(answer))
	} else {
		_, err = io.WriteString(s.console.out, text())
	}
	return err
}

// conclude ends a change with its own status even if it cannot be printed, since
// a script that saw a failure would make the change again.
func (s session) conclude(status int, answer []byte, text func() string) error {
	if err := s.show(answer, text); err != nil {
		s.tell("cannot print the answer: %v", err)
	}
	if status == 0 {
		return nil
	}
	return quietExit(status)
}

// failed gives a failure its status and its advice. ifArrived is the advice for
// a change that may have been made; it is empty for a request that makes none.
func (s session) failed(err error, ifArrived string) error {
	if refusal, ok := errors.AsType[*client.Refusal](err); ok {
		if refusal.Document != nil {
			_ = s.show(refusal.Document, func() string { return "" }) // the error below says the same
		}
		if refusal.Kind == httpapi.Unstored {
			return exitError{fmt.Errorf("%w\nRun this again until it succeeds: stopping twice is harmless", refusal), storedStatus}
		}
		return exitError{fmt.Errorf("refused: %w\n%s", refusal, adviceOn(refusal)), refusedStatus}
	}
	lost, ok := errors.AsType[*client.NoAnswer](err)
	switch {
	case !ok:
		return err
	case lost.MayHaveArrived && ifArrived != "":
		return exitError{fmt.Errorf("no usable answer from %s: %w\n%s", s.addresses(), lost, ifArrived), unknownStatus}
	default:
		const advice = "Nothing was changed. Start a node (etwsd demo or etwsd cbc), or give its address with --url or ETWSD_URL."
		return exitError{fmt.Errorf("cannot reach a node at %s: %w\n%s", s.addresses(), lost, advice), unreachableStatus}
	}
}

func adviceOn(refusal *client.Refusal) string {
	switch {
	case refusal.Document == nil, strings.Contains(refusal.Detail, "has no route"):
		return "Check --url and ETWSD_URL: a CBC serves every command (port 8080 by default), and an MME only faults (8081)."
	case refusal.Status == http.StatusUnauthorized, refusal.Status == http.StatusForbidden:
		return "Nothing was changed. Give a token that allows this in ETWSD_TOKEN, and in --url an address that the node answers to."
	case refusal.Status == http.StatusTooManyRequests, refusal.Status == http.StatusRequestTimeout:
		return "Nothing was changed. The node or the network is busy; try again, or raise --retries."
	case refusal.Status == http.StatusInsufficientStorage:
		return "Free some of the CBC's disk, and run this again. Until then no warning is sent, and a kill goes out unrecorded."
	case refusal.Kind != "":
		return "Nothing was sent. /v1/leader on each CBC says more; give --url for each of them."
	case refusal.Status == http.StatusNotFound:
		return "etwsd warnings lists the ids."
	case refusal.Status == http.StatusConflict:
		return "etwsd warnings shows what was sent. A new warning needs a new --key or CAP identifier, and no --replace."
	case refusal.Status == http.StatusServiceUnavailable:
		return "Nothing was sent. The CBC's log and /v1/mmes say more; try again once that is mended."
	default:
		return "Nothing was changed. Correct that and try again; --help has examples."
	}
}

func timeText(at time.Time) string { return at.UTC().Format(time.RFC3339) }

// countsText is such as "8 broadcasting, 7 failed".
func countsText(counts map[cbc.CellState]int) string {
	var parts []string
	for _, state := range slices.Sorted(maps.Keys(counts)) {
		if counts[state] > 0 {
			parts = append(parts, fmt.Sprint(counts[state], " ", state))
		}
	}
	return strings.Join(parts, ", ")
}

func firstFew[T any](values []T) string { return terminal.Some(values, 6) }
