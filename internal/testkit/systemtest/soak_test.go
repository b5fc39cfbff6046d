package systemtest

import (
	"flag"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

var warnings = flag.Int("warnings", 400, "how many warnings the soak sends")

// After a first third, in which the bounded things fill up, nothing may grow.
func TestManyWarningsLeaveNothingBehind(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const kept = 50
		w := newWorld(t, setup{network: nt.Network(t, twoSites), faults: silent(nt.ENB(2))})
		type usage struct{ goroutines, heap, stored int }
		measure := func() usage {
			time.Sleep(time.Hour / 3)
			w.mu.Lock()
			w.air, w.sbc = nil, nil
			w.mu.Unlock()
			backup, size, err := w.store.Backup()
			nt.Must(t, err)
			nt.Must(t, backup.Close())
			var memory runtime.MemStats
			runtime.GC()
			runtime.GC()
			runtime.ReadMemStats(&memory)
			return usage{runtime.NumGoroutine(), int(memory.HeapAlloc), int(size)}
		}
		var early usage
		for n := range *warnings {
			request := wholeTown
			request.Type, request.Text, request.Timeout = pws.Hazard(n%5), "leave now", 20*time.Second
			id, err := w.cbc.Create(request)
			nt.Must(t, err)
			time.Sleep(3 * time.Second)
			if n%2 == 0 {
				nt.Must(t, w.cbc.Kill(id))
			}
			nt.Must(t, w.store.Prune(kept))
			if n == *warnings/3 {
				early = measure()
			}
		}
		late := measure()
		t.Logf("after a third: %+v; after %d: %+v", early, *warnings, late)
		if late.goroutines > early.goroutines || late.heap > early.heap+1<<20 || late.stored > 2*early.stored {
			t.Errorf("it grew from %+v to %+v", early, late)
		}
		nt.Must(t, w.store.Prune(kept))
		left, err := w.cbc.Warnings(0, *warnings)
		nt.Must(t, err)
		nt.Equal(t, "warnings in the store", len(left), kept)
	})
}
