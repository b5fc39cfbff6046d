package companion

import "testing"

func TestIdentitiesAreDistinctAndLeaveTheProbeItsOwn(t *testing.T) {
	for _, r := range []Range{DefaultRange, {0xa000, 0xa001}} {
		seen := make([]bool, int(r.Last-r.First)<<16)
		for n := range min(r.Size(), 1<<21) {
			id, serial := r.Identity(n)
			if id < r.First || id >= r.Probe() || serial.Scope() != 1 || seen[int(id-r.First)<<16|int(serial)] {
				t.Fatalf("companion %d of %v is %#x, %#x", n, r, id, serial)
			}
			seen[int(id-r.First)<<16|int(serial)] = true
		}
	}
}

func TestARangeIsTheOperatorsOwn(t *testing.T) {
	for text, want := range map[string]Range{"0xA900-0xABFF": DefaultRange, "0xa000 - 0xafff": {0xa000, 0xafff}, "43264-43265": {0xa900, 0xa901}} {
		if got := (Range{}); got.UnmarshalText([]byte(text)) != nil || got != want {
			t.Errorf("%s is read as %v", text, got)
		}
	}
	for _, text := range []string{"", "0xA900", "A900-ABFF", "4352-4359", "0xA900-0xB000", "0xA901-0xA900", "0xA900-0xA900", "0x1A900-0x1ABFF"} {
		if err := new(Range).UnmarshalText([]byte(text)); err == nil {
			t.Errorf("%q is taken", text)
		}
	}
}
