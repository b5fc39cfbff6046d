// Package guard stands in front of a node's HTTP routes. It decides who may ask
// for what, and keeps a flood of requests from crowding out a warning.
// docs/reference/security.md states the rules and the limits.
package guard

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strings"

	"etwsd/internal/text/textfile"
)

const minTokenLength = 16

var (
	tokenForm = regexp.MustCompile(`^[A-Za-z0-9._~+/-]+=*$`) // RFC 6750 2.1
	nameForm  = regexp.MustCompile(`^[\pL\pN._@-]{1,64}$`)
)

// Caller is who made a request.
type Caller struct {
	// Name is that of the token, or empty on a node without tokens.
	Name    string
	Address string
	MaySend bool
	// Areas, unless empty, is all that the caller may warn.
	Areas []string
}

type callerKey struct{}

// CallerOf gives the caller of a request. Where no guard stood, anyone may send.
func CallerOf(ctx context.Context) Caller {
	if caller, guarded := ctx.Value(callerKey{}).(Caller); guarded {
		return caller
	}
	return Caller{MaySend: true}
}

// Tokens knows callers by the hash of their token, so that the time a look-up
// takes tells nothing of any token.
type Tokens map[[sha256.Size]byte]Caller

// LoadTokens reads lines of NAME ROLE TOKEN [AREA...]. Its errors quote nothing
// from the file, since any word of it may be a token in the wrong place.
func LoadTokens(path string) (Tokens, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Document(data, "")
	if err != nil {
		return nil, fmt.Errorf("%s: the file is not UTF-8 or UTF-16 text", path)
	}
	tokens, err := parseTokens(text)
	if err != nil {
		return nil, fmt.Errorf("%s:%w", path, err)
	}
	return tokens, nil
}

// parseTokens begins its errors with the line's number.
func parseTokens(text string) (Tokens, error) {
	tokens, names := make(Tokens), make(map[string]bool)
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n") {
		line, _, _ = strings.Cut(line, "#")
		if words := strings.Fields(strings.ReplaceAll(line, ",", " ")); len(words) > 0 {
			if err := tokens.add(words, names); err != nil {
				return nil, fmt.Errorf("%d: %w", i+1, err)
			}
		}
	}
	if len(tokens) == 0 {
		return nil, errors.New("1: the file holds no token")
	}
	return tokens, nil
}

func (t Tokens) add(words []string, names map[string]bool) error {
	if len(words) < 3 {
		return errors.New("a line is NAME ROLE TOKEN, and for the role send any areas")
	}
	name, role, token := words[0], strings.ToLower(words[1]), words[2]
	hash := sha256.Sum256([]byte(token))
	_, repeated := t[hash]
	switch {
	case !nameForm.MatchString(name):
		return errors.New("the name is not up to 64 letters, digits and ._@-")
	case role != "read" && role != "send":
		return errors.New("the second word, the role, is not read or send")
	case len(token) < minTokenLength || !tokenForm.MatchString(token):
		return fmt.Errorf("the third word, the token, is not %d or more letters and digits; `openssl rand -hex 24` makes one", minTokenLength)
	case role == "read" && len(words) > 3:
		return errors.New("only the role send can be limited to areas")
	case repeated || names[name]:
		return errors.New("an earlier line has the same name or token")
	}
	t[hash], names[name] = Caller{Name: name, MaySend: role == "send", Areas: words[3:]}, true
	return nil
}

// identify takes a bearer token, or from a browser the password of Basic
// authentication: its own dialog asks for that, and an EventSource can send no other.
func (t Tokens) identify(request *http.Request) (Caller, bool) {
	_, token, isBasic := request.BasicAuth()
	if scheme, rest, _ := strings.Cut(request.Header.Get("Authorization"), " "); !isBasic && strings.EqualFold(scheme, "Bearer") {
		token = strings.TrimSpace(rest)
	}
	caller, known := t[sha256.Sum256([]byte(token))]
	return caller, known
}
