package cbc

import (
	"errors"
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/store"
)

func TestAChangeIsAllOrNothing(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		id := r.create(hokuto)
		mme.confirm()
		entries := func([]string) ([]store.Entry, error) {
			return []store.Entry{{Key: "kept", Expires: time.Now().Add(time.Hour)}, {Key: ""}}, nil // bbolt refuses the second
		}
		if _, err := r.Apply(Change{Create: []Request{hokuto}, Kill: []string{id}, Entries: entries}); err == nil {
			r.t.Fatal("the change was stored")
		}
		mme.Expect()
		r = r.restarted()
		_, entryErr := r.config.Store.Entry("kept", time.Now())
		nt.Equal(r.t, "old live, new live, entry absent", []bool{r.Live(id), r.Live("2"), errors.Is(entryErr, store.ErrNotFound)}, []bool{true, false, true})
	})
}
