package nodetest

import (
	"fmt"
	"math/rand/v2"
	"net"
	"testing"
)

// FreePort is unused for TCP and UDP, and most likely for SCTP. It stays the test's own
// while a node on it is down: the system hands out none so low, and other tests see
// the listener that claims it.
func FreePort(t testing.TB) int {
	const first, count, tries = 13_000, 7000, 100
	for range tries {
		port := first + rand.N(count)
		claim, err := net.Listen("tcp", loopback(port+count))
		if err != nil {
			continue
		}
		t.Cleanup(func() { Must(t, claim.Close()) })
		if isFree(t, port) {
			return port
		}
	}
	t.Fatalf("no free port in %d tries", tries)
	return 0
}

// FreeAddress is a FreePort on loopback.
func FreeAddress(t testing.TB) string { return loopback(FreePort(t)) }

func loopback(port int) string { return fmt.Sprint("127.0.0.1:", port) }

func isFree(t testing.TB, port int) bool {
	listener, err := net.Listen("tcp", loopback(port))
	if err != nil {
		return false
	}
	Must(t, listener.Close())
	socket, err := net.ListenPacket("udp", loopback(port))
	if err == nil {
		Must(t, socket.Close())
	}
	return err == nil
}
