package node

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"etwsd/internal/feeds/intake"
	"etwsd/topology"
)

// describeFiles lets CBCs tell whether they have read the same.
func describeFiles(tables intake.Tables) string {
	return describeCells(tables.Network) + "; other files " + tables.Digest
}

func cellsPart(description string) string {
	cells, _, _ := strings.Cut(description, ";")
	return cells
}

// describeCells is the same for the same cells, in whatever order and format.
func describeCells(network *topology.Network) string {
	hash, row := sha256.New(), []byte(nil)
	for _, cell := range network.Cells() {
		eai := -1.0
		if cell.EAI != nil {
			eai = float64(*cell.EAI)
		}
		row = append(append(append(row[:0], cell.ID.PLMN[:]...), cell.TAI.PLMN[:]...), cell.Area...)
		for _, number := range []float64{float64(cell.ID.ECI), float64(cell.ENB.Kind), float64(cell.TAI.TAC), eai, cell.Lat, cell.Lon, cell.RadiusM} {
			row = binary.BigEndian.AppendUint64(row, math.Float64bits(number))
		}
		hash.Write(row)
	}
	return fmt.Sprintf("%d cells, digest %.6x", len(network.Cells()), hash.Sum(nil))
}
