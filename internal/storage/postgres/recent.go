package postgres

import "sync"

// mostRecent is days of a nation's feeds, and a warning lives for one at most.
const mostRecent = 10_000

// recentEntries is the latest entries of the ledger: between mostRecent and twice as many.
type recentEntries struct {
	mu           sync.Mutex
	newer, older map[string][]byte
	// whole is set while the ledger has no others.
	whole bool
}

func (r *recentEntries) put(key string, record []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.newer == nil || len(r.newer) == mostRecent {
		r.newer, r.older, r.whole = map[string][]byte{}, r.newer, r.whole && r.older == nil
	}
	r.newer[key] = record
}

func (r *recentEntries) setWhole(whole bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.whole = whole
}

func (r *recentEntries) get(key string) (record []byte, certain bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if record, found := r.newer[key]; found {
		return record, true
	}
	return r.older[key], r.whole || r.older[key] != nil
}
