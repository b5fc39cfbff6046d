package earth

import (
	"fmt"
	"slices"
)

// maxCrossings bounds the work of one look at some figures. A ragged prefecture has under 100.
const maxCrossings = 1000

// CheckTangle refuses figures whose edges run to and fro across the same ground
// so often that every search among them would be slow.
func CheckTangle(figures []Figure) error {
	// Figures in a row are many to a line one way, and no trouble.
	crossings := min(mostCrossed(figures, 0), mostCrossed(figures, 1))
	for figure := range slices.Chunk(figures, 1) {
		crossings = max(crossings, mostCrossed(figure, 0), mostCrossed(figure, 1))
	}
	if crossings > maxCrossings {
		return fmt.Errorf("it is too tangled: a line through it crosses %d edges, and the limit is %d", crossings, maxCrossings)
	}
	return nil
}

// mostCrossed is the most edges that a meridian (0) or a parallel (1) crosses, or 0
// where there are too few to matter.
func mostCrossed(figures []Figure, axis int) (most int) {
	var starts, ends []float64
	for _, figure := range figures {
		for _, path := range figure.Paths {
			for i, b := range path[1:] {
				if a := path[i]; a[axis] != b[axis] {
					starts, ends = append(starts, min(a[axis], b[axis])), append(ends, max(a[axis], b[axis]))
				}
			}
		}
	}
	if len(starts) <= maxCrossings {
		return 0
	}
	slices.Sort(starts)
	slices.Sort(ends)
	ended := 0
	for i, start := range starts {
		for ends[ended] <= start {
			ended++
		}
		most = max(most, i+1-ended)
	}
	return most
}
