package terrain_test

import (
	"testing"

	"etwsd/internal/ground/terrain"
	nt "etwsd/internal/testkit/nodetest"
)

func TestACellIsFoundWhateverTheHint(t *testing.T) {
	network := nt.Scenario(t)
	for want, cell := range network.Cells() {
		for start := range 3 * len(network.Cells()) {
			hint := start
			at, found := terrain.Of(network).Find(cell.ID, &hint)
			nt.Equal(t, "place, found and the next hint", []any{at, found, hint}, []any{want, true, want + 1})
		}
	}
}
