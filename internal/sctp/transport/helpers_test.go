package transport

import (
	"bytes"
	"errors"
	"log/slog"
	"math/rand/v2"
	"testing"
	"time"
)

// patience bounds a wait that should end at once. It catches hangs, not slowness.
const patience = time.Minute

var (
	// patientTiming keeps a busy machine from turning a wait into a failure.
	patientTiming = timing{tick: time.Second, dial: patience, linger: patience / 2}
	// briskTiming is for tests that wait for a timer to run out.
	briskTiming = timing{tick: 150 * time.Millisecond, dial: patience, linger: 200 * time.Millisecond}
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got error %v, want %v", got, want)
	}
}

func startStack(t testing.TB, config Config, times timing) *Stack {
	t.Helper()
	if config.Log == nil {
		config.Log = slog.New(slog.DiscardHandler)
	}
	stack := must(newStack(config, times))(t)
	t.Cleanup(func() { check(t, stack.Close()) })
	return stack
}

// network is a listening Stack and another that dials it.
type network struct {
	server, client *Stack
	listener       *Listener
}

func startNetwork(t testing.TB, kind Kind, times timing) network {
	t.Helper()
	server := startStack(t, Config{Kind: kind}, times)
	listener := must(server.Listen(S1AP, ":0"))(t)
	return network{server, startStack(t, Config{Kind: kind, UDPPort: server.UDPPort()}, times), listener}
}

func (n network) connect(t testing.TB) (dialled, accepted *Conn) {
	t.Helper()
	dialled = must(n.client.Dial(t.Context(), n.listener.protocol, n.listener.Addr()))(t)
	return dialled, accept(t, n.listener)
}

func accept(t testing.TB, listener *Listener) (conn *Conn) {
	t.Helper()
	check(t, await(t, inBackground(func() (err error) {
		conn, err = listener.Accept()
		return err
	})))
	return conn
}

func inBackground(call func() error) <-chan error {
	result := make(chan error, 1)
	go func() { result <- call() }()
	return result
}

func await(t testing.TB, result <-chan error) error {
	t.Helper()
	select {
	case err := <-result:
		return err
	case <-time.After(patience):
		t.Fatal("a call that should have returned still blocks")
		return nil
	}
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never happened: %s", what)
		}
	}
}

func receiving(conn *Conn) <-chan error {
	return inBackground(func() error {
		_, err := conn.Receive()
		return err
	})
}

func wantMessage(t testing.TB, conn *Conn, want []byte) {
	t.Helper()
	var got []byte
	check(t, await(t, inBackground(func() (err error) {
		got, err = conn.Receive()
		return err
	})))
	if !bytes.Equal(got, want) {
		t.Fatalf("received %d bytes (%.16x), want %d (%.16x)", len(got), got, len(want), want)
	}
}

// wantWorking sends a message each way.
func wantWorking(t testing.TB, a, b *Conn) {
	t.Helper()
	check(t, a.Send([]byte("request")))
	wantMessage(t, b, []byte("request"))
	check(t, b.Send([]byte("response")))
	wantMessage(t, a, []byte("response"))
}

// message returns bytes that depend on their number, so a swap or a shift shows.
func message(size int) []byte {
	pdu := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size), byte(size >> 8), byte(size >> 16)}).Read(pdu)
	return pdu
}
