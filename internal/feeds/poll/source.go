package poll

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

const (
	maxURL = 4096
	// A value shorter than shortestSecret is a filter, such as area=AK, and hiding it would garble messages.
	shortestSecret = 6
	longestMessage = 400
)

// source is a feed's address, and where its links may lead.
type source struct {
	url *url.URL
	// others holds hosts, each with its port or alone.
	others  []string
	secrets []string
}

// newSource never quotes the address in an error, since it may hold a password.
func newSource(address string, others []string) (source, error) {
	parsed, err := url.Parse(address)
	if err != nil || !isWeb(parsed) {
		return source{}, errors.New("it must be an http:// or https:// URL with a host")
	}
	password, _ := parsed.User.Password()
	secrets := []string{parsed.RawQuery, password, parsed.User.Username()}
	for pair := range strings.SplitSeq(parsed.RawQuery, "&") {
		value := pair[strings.Index(pair, "=")+1:]
		plain, _ := url.QueryUnescape(value) // what cannot be unescaped is hidden as it stands
		secrets = append(secrets, value, plain)
	}
	return source{parsed, others, slices.DeleteFunc(secrets, func(secret string) bool { return len(secret) < shortestSecret })}, nil
}

// parseHost reads HOST or HOST:PORT.
func parseHost(text string) (string, error) {
	parsed, err := url.Parse("//" + text)
	if err != nil || parsed.Host != text || parsed.Hostname() == "" || strings.HasSuffix(text, ":") || strings.ContainsAny(text, "*,") {
		return "", errors.New("it must be one host, or host:port, with no scheme or path")
	}
	if parsed.Port() == "" {
		return strings.ToLower(parsed.Hostname()), nil
	}
	if _, err := strconv.ParseUint(parsed.Port(), 10, 16); err != nil {
		return "", errors.New("its port must be at most 65535")
	}
	return hostAndPort(parsed), nil
}

func isWeb(address *url.URL) bool {
	return (address.Scheme == "http" || address.Scheme == "https") && address.Hostname() != ""
}

func usualPort(address *url.URL) string {
	if address.Scheme == "https" {
		return "443"
	}
	return "80"
}

func hostAndPort(address *url.URL) string {
	return net.JoinHostPort(strings.ToLower(address.Hostname()), cmp.Or(address.Port(), usualPort(address)))
}

func (s source) owns(address *url.URL) bool { return hostAndPort(address) == hostAndPort(s.url) }

// allow judges a link or a redirect, by where it was found and where it leads.
func (s source) allow(from, to *url.URL) error {
	named := slices.Contains(s.others, hostAndPort(to)) ||
		cmp.Or(to.Port(), usualPort(to)) == usualPort(to) && slices.Contains(s.others, strings.ToLower(to.Hostname()))
	switch {
	case !isWeb(to):
		return errors.New("it leads to something other than an http or https URL")
	case from.Scheme == "https" && to.Scheme == "http":
		return errors.New("it leads from https down to http")
	case !s.owns(to) && !named:
		return fmt.Errorf("it leads to another host; --poll-host %s would allow that", hostAndPort(to))
	}
	return nil
}

// public is an address without the parts in which secrets are kept.
func public(address *url.URL) string {
	return (&url.URL{Scheme: address.Scheme, Host: address.Host, Path: address.Path}).String()
}

// scrub makes a message fit to show: a server may echo what it was sent, at any length.
func (s source) scrub(message string) string {
	for _, secret := range s.secrets {
		if !strings.Contains(public(s.url), secret) {
			message = strings.ReplaceAll(message, secret, "…")
		}
	}
	if utf8.RuneCountInString(message) > longestMessage {
		return fmt.Sprintf("%.*s…", longestMessage, message)
	}
	return message
}
