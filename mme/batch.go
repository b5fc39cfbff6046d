package mme

import (
	"maps"
	"slices"
)

// batchSize is how many eNBs are dealt with in one hold of the lock, by work
// that a warning must be able to overtake.
const batchSize = 256

// inBatches visits eNBs under the lock, which the caller does not hold. It skips
// those that have been forgotten meanwhile.
func (m *MME) inBatches(enbs []*enb, visit func(*enb)) {
	for batch := range slices.Chunk(enbs, batchSize) {
		m.mu.Lock()
		for _, e := range batch {
			if m.enbs[e.id] == e {
				visit(e)
			}
		}
		m.mu.Unlock()
	}
}

// sortedENBs takes the lock only to list them, since an eNB's id never changes.
func (m *MME) sortedENBs() []*enb {
	m.mu.Lock()
	enbs := slices.AppendSeq(make([]*enb, 0, len(m.enbs)), maps.Values(m.enbs))
	m.mu.Unlock()
	slices.SortFunc(enbs, func(a, b *enb) int { return a.id.Compare(b.id) })
	return enbs
}
