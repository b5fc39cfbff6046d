package intake

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"etwsd/store"
)

// retention is how long after its last change an entry is remembered. The longest
// tsunami warnings have lasted days, and senders retry for minutes.
const retention = 30 * 24 * time.Hour

// ledger is one input's view of the stored entries, with its unsaved changes. It
// keeps its first error.
type ledger struct {
	store   *store.Store
	now     time.Time
	prefix  string
	changed map[string]any
	// held is set once it has read the entry of a stop that is not stored yet.
	held bool
	err  error
}

func newLedger(from *store.Store, post Post) *ledger {
	book := &ledger{store: from, now: post.Now, changed: map[string]any{}}
	if post.unsaved != nil {
		book.changed = post.unsaved
	}
	if post.Scope != "" {
		book.prefix = "scope/" + post.Scope + "/"
	}
	return book
}

// digestOf also keeps keys short, whatever a sender puts in its identifiers.
func digestOf(values ...any) string {
	content, _ := json.Marshal(values) // callers pass plain data
	hash := sha256.Sum256(content)
	return hex.EncodeToString(hash[:])
}

// shortDigest is for telling apart the few things of one alert.
func shortDigest(value string) string { return digestOf(value)[:12] }

func read[T any](l *ledger, key string) (value T, found bool) {
	if value, found = l.changed[key].(T); found {
		return value, true
	}
	entry, err := l.store.Entry(l.prefix+key, l.now)
	if err == nil {
		l.held, err = l.held || entry.Held, json.Unmarshal(entry.Value, &value)
	}
	if err != nil && !errors.Is(err, store.ErrNotFound) && l.err == nil {
		l.err = fmt.Errorf("read the record of earlier inputs: %w", err)
	}
	return value, err == nil
}

func (l *ledger) put(key string, value any) { l.changed[key] = value }

func (l *ledger) entries() (entries []store.Entry, err error) {
	for key, value := range l.changed {
		content, err := json.Marshal(value)
		if err != nil {
			return nil, err
		}
		entries = append(entries, store.Entry{Key: l.prefix + key, Expires: l.now.Add(retention), Value: content})
	}
	return entries, nil
}

// receipt is what an input did when it first came.
type receipt struct {
	Digest   string   `json:"digest"`
	Warnings []string `json:"warnings,omitempty"`
	Stopped  []string `json:"stopped,omitempty"`
	Narrowed []string `json:"narrowed,omitempty"`
	Regions  []string `json:"regions,omitempty"`
	// Carried is set for an update that took over live warnings.
	Carried bool `json:"carried,omitempty"`
}

func (r receipt) hadEffect() bool {
	return len(r.Warnings)+len(r.Stopped)+len(r.Narrowed) > 0 || r.Carried
}

func (r receipt) duplicate() Result {
	return Result{
		Duplicate: true, Warnings: r.Warnings, Regions: r.Regions,
		Reason: "This is a duplicate: it was received and acted on before, so nothing new is sent or stopped.",
	}
}

// receiptKey is a key, and its name in an error.
type receiptKey struct {
	key, name string
	// binding ties the key to its first content, even if that had no effect.
	binding bool
}

// receipts has none for a drill, which must never stand in a live warning's way.
func (in input) receipts(post Post) (keys []receiptKey) {
	if in.drill {
		return nil
	}
	if post.Key != "" {
		keys = append(keys, receiptKey{"key/" + digestOf(post.Key), fmt.Sprintf("the Idempotency-Key %q", post.Key), true})
	}
	if in.key != "" {
		keys = append(keys, receiptKey{in.key, in.keyName, false})
	}
	return keys
}

// findReceipt passes over an input that had no effect: judging it again is safe,
// and lets it go out once a missing table has been loaded.
func (l *ledger) findReceipt(keys []receiptKey, digest string) (first *receipt, err error) {
	for _, next := range keys {
		switch stored, found := read[receipt](l, next.key); {
		case found && stored.Digest != digest && (next.binding || stored.hadEffect()):
			return nil, fmt.Errorf("%s %w", next.name, ErrConflict)
		case stored.hadEffect():
			first = &stored
		}
	}
	return first, l.err
}

func (l *ledger) putReceipts(keys []receiptKey, r receipt) {
	for _, next := range keys {
		if stored, _ := read[receipt](l, next.key); !stored.hadEffect() && (next.binding || r.hadEffect()) {
			l.put(next.key, r)
		}
	}
}

func reversed[T any](values []T) []T {
	values = slices.Clone(values)
	slices.Reverse(values)
	return values
}

func sortedKeys[T any](values map[string]T) []string { return slices.Sorted(maps.Keys(values)) }

func sortedSet(values []string) []string { return slices.Compact(slices.Sorted(slices.Values(values))) }
