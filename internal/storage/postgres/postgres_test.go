//go:build unix

package postgres_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"etwsd/internal/storage/postgres"
	"etwsd/internal/storage/tables"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/pgtest"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

type member struct {
	*postgres.Database
	t testing.TB
}

func connect(t testing.TB, url string) member {
	database, err := postgres.Connect(t.Context(), url, true)
	nt.Must(t, err)
	t.Cleanup(func() { nt.Must(t, database.Close()) })
	nt.Must(t, database.KeepStopsIn(t.TempDir()))
	return member{database, t}
}

func (m member) take() (*postgres.Term, *store.Store) {
	seen, err := m.Look(m.t.Context())
	nt.Must(m.t, err)
	term, _, err := m.Take(m.t.Context(), seen, "", "")
	nt.Must(m.t, err)
	return term, store.Over(term, filepath.Join(m.t.TempDir(), "cbc"))
}

func save(s *store.Store, id uint64) error {
	return s.SaveWarning(store.Warning{ID: id, Type: pws.Tsunami, Text: "Run", Target: topology.Target{Areas: []string{"01236"}}}, nil, store.Serials{})
}

func TestOnARealServer(t *testing.T) {
	server := pgtest.Start(t)
	for name, test := range map[string]func(t *testing.T, server *pgtest.Server, database string){
		"a deposed leader stores nothing": deposed, "one of many takes the lease": contested, "no write slips past a takeover": racingWrites,
		"a lost answer leaves doubt": lostAnswer, "stops are passed on": passedOn, "a newer schema is left alone": newerSchema, "errors have no password": secrets,
	} {
		t.Run(name, func(t *testing.T) { test(t, server, server.NewDatabase()) })
	}
}

func deposed(t *testing.T, server *pgtest.Server, database string) {
	url := pgtest.URL(server.Address, database)
	first, old := connect(t, url).take()
	nt.Must(t, errors.Join(save(old, 1), old.Update(store.Warning{ID: 2, Report: []byte("{}")}, 0)))
	second := connect(t, url)
	standby := store.Over(second.Database, filepath.Join(t.TempDir(), "cbc"))
	second.take()
	for _, err := range []error{save(old, 3), old.Update(store.Warning{ID: 1}, 9), old.SavePlan(1, store.Plan{}), old.Prune(0), save(standby, 3)} {
		nt.Equal(t, fmt.Sprint(err), errors.Is(err, store.ErrUnavailable), true)
	}
	_, held, err := first.Renew(t.Context(), "")
	nt.Must(t, errors.Join(err, first.Release(t.Context(), "")))
	nt.Equal(t, "held", held, false)
	nt.Equal(t, "what an operator sees", server.Query(database, "SELECT warning_id, type, text, areas, ended IS NULL, record->>'text' FROM etwsd.warnings WHERE NOT finished"), "[[1 tsunami Run {01236} t Run]]")
	nt.Equal(t, "the rest", server.Query(database, "SELECT (SELECT count(*) FROM etwsd.warnings), (SELECT count(*) FROM etwsd.plans), holder FROM etwsd.lease"), "[[2 0 "+second.Self+"]]")
}

func contested(t *testing.T, server *pgtest.Server, database string) {
	var racing sync.WaitGroup
	winners := make(chan bool, 4)
	for range cap(winners) { // they race to lay out the schema too
		racing.Go(func() {
			d, err := postgres.Connect(t.Context(), pgtest.URL(server.Address, database), true)
			if err != nil {
				t.Error(err)
				return
			}
			if term, _, _ := d.Take(t.Context(), postgres.Lease{}, "", ""); term != nil {
				winners <- true
			}
			_ = d.Close()
		})
	}
	racing.Wait()
	nt.Equal(t, "winners", len(winners), 1)
}

func racingWrites(t *testing.T, server *pgtest.Server, database string) {
	url := pgtest.URL(server.Address, database)
	members, last := []member{connect(t, url), connect(t, url)}, uint64(0)
	_, leader := members[0].take()
	for round := 1; round <= 20; round++ {
		var writing sync.WaitGroup
		old, acknowledged := leader, last
		writing.Go(func() {
			for save(old, acknowledged+1) == nil {
				acknowledged++
			}
		})
		time.Sleep(time.Duration(round) * time.Millisecond / 2)
		_, leader = members[round%2].take()
		seen, err := leader.LastWarningID()
		nt.Must(t, err)
		writing.Wait()
		if last, err = leader.LastWarningID(); err != nil || last != seen || acknowledged > seen {
			t.Fatalf("the new leader read %d; then %d were stored, and %d acknowledged (%v)", seen, last, acknowledged, err)
		}
	}
}

func lostAnswer(t *testing.T, server *pgtest.Server, database string) {
	cable := server.NewCable()
	m := connect(t, pgtest.URL(cable.Address, database)+"?sslmode=disable")
	term, s := m.take()
	cable.LoseAnswer.Store(true)
	nt.Equal(t, "the write, the term, and the next write", []bool{errors.Is(save(s, 1), store.ErrInDoubt), term.InDoubt(), errors.Is(save(s, 1), store.ErrUnavailable)}, []bool{true, true, true})
	_, s = m.take()
	last, err := s.LastWarningID()
	nt.Equal(t, "the next term", []any{last, err, save(s, 2)}, []any{uint64(1), nil, nil})
}

func passedOn(t *testing.T, server *pgtest.Server, database string) {
	url, directory := pgtest.URL(server.Address, database), t.TempDir()
	crashed, restarted := connect(t, url), connect(t, url)
	nt.Must(t, errors.Join(crashed.KeepStopsIn(directory), store.Over(crashed.Database, "").Mark([]store.Stop{{Warning: store.Warning{ID: 7, Killed: true}}}, nil, time.Time{})))
	nt.Must(t, errors.Join(restarted.KeepStopsIn(directory), restarted.PassOnStops()))
	term, _ := connect(t, url).take()
	var taken []tables.Stop
	for _, outcome := range []error{errors.New("not now"), nil, nil} {
		err := term.TakeStops(func(stop tables.Stop) error { taken = append(taken, stop); return outcome })
		nt.Equal(t, "the outcome", errors.Is(err, outcome), true)
	}
	left, _ := filepath.Glob(directory + "/*")
	nt.Equal(t, "stops, and files", []any{taken, len(left)}, []any{[]tables.Stop{{Warning: 7, Killed: true}, {Warning: 7, Killed: true}}, 0})
}

func newerSchema(t *testing.T, server *pgtest.Server, database string) {
	server.Query(database, "CREATE SCHEMA etwsd; CREATE TABLE etwsd.migrations (version integer); INSERT INTO etwsd.migrations VALUES (99)")
	_, err := postgres.Connect(t.Context(), pgtest.URL(server.Address, database), true)
	nt.Equal(t, fmt.Sprint(err), strings.Contains(fmt.Sprint(err), "its schema is version 99"), true)
	nt.Equal(t, "tables", server.Query(database, "SELECT count(*) FROM pg_tables WHERE schemaname = 'etwsd'"), "[[1]]")
}

func secrets(t *testing.T, server *pgtest.Server, database string) {
	const secret = "h1dden"
	server.Query("postgres", "CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0")
	at := "@" + server.Address + "/" + database
	for url, want := range map[string]string{
		"postgres://etwsd:" + secret + at:                            `password authentication failed for user "etwsd"`,
		"postgres://etwsd" + at + "?password=" + secret:              "password authentication failed",
		"postgres://etwsd:" + secret + "@" + nt.FreeAddress(t):       "connection refused",
		"postgres://etwsd:" + secret + at + "?sslmode=x":             "cannot be read",
		"postgres://etwsd:%zz" + secret + at:                         "cannot be read",
		"postgres://etwsd:12/" + secret + at:                         "out of place",
		"postgres://etwsd:a@" + secret + at:                          "out of place",
		"postgres://etwsd" + at + "&password=" + secret:              "option out of place",
		"postgres://etwsd:#" + secret + at:                           "out of place",
		"postgress://etwsd:" + secret + at:                           "must be a URL such as",
		"host=127.0.0.1 password=" + secret:                          "must be a URL such as",
		pgtest.URL(server.Address, "missing"):                        `database "missing" does not exist`,
		pgtest.URL(server.Address, "latin"):                          "its encoding is LATIN1",
		pgtest.URL(server.Address, database) + "?passwort=" + secret: "passwort",
	} {
		_, err := postgres.Connect(t.Context(), url, true)
		if text := fmt.Sprintf("%+v", err); !strings.Contains(text, want) || strings.Contains(text, secret) || strings.Contains(text, pgtest.Password) {
			t.Errorf("%s gives %s", url, text)
		}
	}
	nt.Equal(t, "schemas", server.Query(database, "SELECT to_regnamespace('etwsd') IS NULL"), "[[t]]")
}
