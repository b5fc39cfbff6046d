package postgres

import "sync"

// mostRecent is days of a nation's feeds, and a warning lives for one at most.
const mostRecent = 10_000

// recentEntries is the latest entries of the ledger: between mostRecent and twice as many.
type recentEntries struct {
	mu           sync.Mutex
	newer, older map[string][]byte
}

func (r *recentEntries) put(key string, record []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.newer == nil || len(r.newer) == mostRecent {
		r.newer, r.older = map[string][]byte{}, r.newer
	}
	r.newer[key] = record
}

func (r *recentEntries) get(key string) []byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	if record, found := r.newer[key]; found {
		return record
	}
	return r.older[key]
}
