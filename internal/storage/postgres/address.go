package postgres

import (
	"errors"
	"fmt"
	"net"
	"regexp"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

const example = "postgres://USER:PASSWORD@HOST:5432/DATABASE"

var credentials = regexp.MustCompile(`[^\\]:[^/\\].*@`)

// IsAddress reports whether a text is meant as a database's address, however badly. It
// may then hold a password, and must never be shown.
func IsAddress(text string) bool {
	lower := strings.ToLower(text)
	return strings.Contains(lower, "://") || strings.HasPrefix(lower, "postgres:") || strings.HasPrefix(lower, "postgresql:") || strings.Contains(lower, "password=") ||
		credentials.MatchString(text)
}

// parse gives errors of its own, since others' quote the address.
func parse(address string) (*pgxpool.Config, error) {
	scheme, rest, _ := strings.Cut(address, "://")
	if scheme != "postgres" && scheme != "postgresql" {
		return nil, errors.New("the database's address must be a URL such as " + example)
	}
	// Part of such a password would be taken for the host or the database, which are shown.
	if end := strings.IndexAny(rest, "/?#"); end >= 0 && strings.Contains(rest[end:], "@") || strings.Count(rest, "@") > 1 {
		return nil, errors.New("the database's URL has a /, ?, # or @ out of place; in a name or a password, write them as %2F, %3F, %23 and %40")
	}
	config, err := pgxpool.ParseConfig(address)
	if err != nil {
		return nil, errors.New("the database's URL cannot be read: check its port, its % escapes, its options and the files that they name; it should be like " + example)
	}
	if strings.ContainsAny(config.ConnConfig.Database+config.ConnConfig.Host, "&=") {
		return nil, errors.New("the database's URL has an option out of place; the first follows a ?, and each further one an &")
	}
	if config.ConnConfig.ValidateConnect == nil { // of several hosts, take the primary
		config.ConnConfig.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	}
	return config, nil
}

func nameOf(config *pgconn.Config) string {
	return fmt.Sprintf("PostgreSQL at %s, database %q", net.JoinHostPort(config.Host, strconv.Itoa(int(config.Port))), config.Database)
}

// failure is an error in few words, that matches another.
type failure struct {
	text string
	kind error
}

func (f failure) Error() string { return f.text }
func (f failure) Unwrap() error { return f.kind }

// causeOf leaves out pgx's list of each address and way that it tried.
func causeOf(err error) string {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refusal.Message
	}
	if pgconn.Timeout(err) {
		return "it does not answer"
	}
	if network, ok := errors.AsType[*net.OpError](err); ok {
		return network.Err.Error()
	}
	lines := strings.Split(err.Error(), "\n")
	return strings.TrimSpace(lines[len(lines)-1])
}
