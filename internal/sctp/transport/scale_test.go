package transport

import (
	"runtime"
	"testing"

	"golang.org/x/sync/errgroup"
)

// connectMany returns the accepted ends of associations whose dialled ends echo.
func connectMany(tb testing.TB, count int) []*Conn {
	tb.Helper()
	n := startNetwork(tb, UDP, patientTiming)
	conns := make([]*Conn, count)
	for i := range conns {
		var dialled *Conn
		dialled, conns[i] = n.connect(tb)
		go func() { _ = echo(dialled) }() // ends when the Stack closes
	}
	return conns
}

func fanOut(conns []*Conn, pdu []byte) error {
	var answers errgroup.Group
	for _, conn := range conns {
		if err := conn.Send(pdu); err != nil {
			return err
		}
		answers.Go(func() error {
			_, err := conn.Receive()
			return err
		})
	}
	return answers.Wait()
}

// footprint is the live heap and the goroutine stacks.
func footprint() (heap, stacks int64) {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc), int64(stats.StackInuse)
}

// Stacks are left to the benchmark: the race detector changes their size.
func TestUDPAssociationIsLean(t *testing.T) {
	const associations, ends = 200, 400
	heapBefore, _ := footprint()
	goroutinesBefore := runtime.NumGoroutine()
	conns := connectMany(t, associations)
	check(t, fanOut(conns, message(20_000)))

	eventually(t, "an idle end keeps no more than 25 KB of heap and pion's 3 goroutines", func() bool {
		heap, _ := footprint()
		const echoes, readers = associations, 2
		return (heap-heapBefore)/ends <= 25_000 && runtime.NumGoroutine()-goroutinesBefore <= 3*ends+echoes+readers
	})
}

// BenchmarkUDPFanOut sends 200 bytes to 10,000 associations and back. Both ends are in this process.
func BenchmarkUDPFanOut(b *testing.B) {
	const associations = 10_000
	heapBefore, stacksBefore := footprint()
	conns := connectMany(b, associations)
	pdu := message(200)
	for b.Loop() {
		check(b, fanOut(conns, pdu))
	}
	heap, stacks := footprint()
	b.ReportMetric(float64(heap-heapBefore+stacks-stacksBefore)/(2*associations), "bytes/end")
}
