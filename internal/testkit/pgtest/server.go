//go:build unix

// Package pgtest runs a PostgreSQL of a test's own, in a temporary folder and on loopback.
package pgtest

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

// Password is that of the user etwsd. No output may hold it.
const Password = "s3cret-Pw"

// Server is a running PostgreSQL, which ends with its test.
type Server struct {
	Address string

	t         testing.TB
	bin, dir  string
	owner     *syscall.Credential
	running   *exec.Cmd
	databases int
}

// Start skips the test where PostgreSQL is not installed.
func Start(t testing.TB) *Server {
	s := &Server{t: t, bin: testenv.PostgreSQL(t)}
	var err error
	s.dir, err = os.MkdirTemp("", "etwsd-postgres-") // another user could not enter t.TempDir
	nt.Must(t, err)
	t.Cleanup(func() {
		s.Crash()
		nt.Must(t, os.RemoveAll(s.dir))
	})
	password := filepath.Join(s.dir, "password")
	nt.WriteFile(t, password, Password)
	if os.Geteuid() == 0 { // PostgreSQL refuses to run as root
		nobody, err := user.Lookup("nobody")
		nt.Must(t, err)
		id, _ := strconv.Atoi(nobody.Uid)
		s.owner = &syscall.Credential{Uid: uint32(id), Gid: uint32(id)}
		nt.Must(t, os.Chown(s.dir, id, id))
		nt.Must(t, os.Chown(password, id, id))
	}
	if out, err := s.command("initdb", "-D", "data", "-U", "etwsd", "--pwfile", password, "-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "--no-sync").CombinedOutput(); err != nil {
		t.Fatalf("initdb: %v\n%s", err, out)
	}
	s.Address = nt.FreeAddress(t)
	s.Resume()
	return s
}

func (s *Server) command(name string, args ...string) *exec.Cmd {
	command := exec.Command(filepath.Join(s.bin, name), args...)
	command.Dir, command.SysProcAttr = s.dir, &syscall.SysProcAttr{Credential: s.owner}
	return command
}

// Resume starts a server that was stopped, and waits until it answers.
func (s *Server) Resume() {
	host, port, _ := net.SplitHostPort(s.Address)
	s.running = s.command("postgres", "-D", "data", "-h", host, "-p", port, "-k", "")
	log, err := os.Create(filepath.Join(s.dir, "log"))
	nt.Must(s.t, err)
	s.running.Stderr = log
	nt.Must(s.t, s.running.Start())
	nt.Must(s.t, log.Close())
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(20 * time.Millisecond) {
		conn, err := pgx.Connect(s.t.Context(), URL(s.Address, "postgres"))
		if err == nil {
			nt.Must(s.t, conn.Close(s.t.Context()))
			return
		}
		if time.Now().After(deadline) {
			s.t.Fatalf("PostgreSQL did not start: %v\n%s", err, nt.ReadFile(s.t, log.Name()))
		}
	}
}

// Stop is a fast shutdown.
func (s *Server) Stop() { s.end(syscall.SIGINT) }

// Crash is an immediate one, after which the server recovers from its log.
func (s *Server) Crash() { s.end(syscall.SIGQUIT) }

func (s *Server) end(signal syscall.Signal) {
	if s.running != nil {
		nt.Must(s.t, s.running.Process.Signal(signal))
		_ = s.running.Wait() // it may report the signal
		s.running = nil
	}
}

// URL is that of a database, at the server's address or at a Cable's.
func URL(address, database string) string {
	return fmt.Sprintf("postgres://etwsd:%s@%s/%s", Password, address, database)
}

// NewDatabase gives an empty database's name.
func (s *Server) NewDatabase() string {
	s.databases++
	name := fmt.Sprint("test", s.databases)
	s.Query("postgres", "CREATE DATABASE "+name)
	return name
}

// Query gives the rows of a statement, as text.
func (s *Server) Query(database, sql string) string {
	s.t.Helper()
	conn, err := pgx.Connect(s.t.Context(), URL(s.Address, database))
	nt.Must(s.t, err)
	defer func() { nt.Must(s.t, conn.Close(s.t.Context())) }()
	results, err := conn.PgConn().Exec(s.t.Context(), sql).ReadAll()
	nt.Must(s.t, err)
	return fmt.Sprintf("%s", results[len(results)-1].Rows)
}
