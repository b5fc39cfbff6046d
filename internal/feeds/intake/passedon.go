package intake

import (
	"encoding/json"
	"errors"
	"slices"
	"time"

	"etwsd/internal/feeds/envelope"
	"etwsd/internal/feeds/xmldoc"
)

// passedOn is a document whose stops a CBC made and could not store. Its ledger entries
// would not do in its place: another leader may have changed the same ones meanwhile.
type passedOn struct {
	// Text may be an envelope, in which Digest finds the document. It is bytes since
	// PostgreSQL's JSON holds no NUL.
	Text   []byte    `json:"text"`
	Digest string    `json:"digest"`
	Key    string    `json:"key,omitempty"`
	Scope  string    `json:"scope,omitempty"`
	Came   time.Time `json:"came"`
}

func (in input) toPassOn(post Post) json.RawMessage {
	record, _ := json.Marshal(passedOn{[]byte(post.text), in.digest, post.Key, post.Scope, post.Now}) // plain data
	return record
}

// Owed reports whether a warning is still to be killed, or narrowed, as another CBC has done.
type Owed func(id string, killed bool) bool

// TakePassedOn judges a cbc.Change's Input as of when it came, and then nothing is owed.
// All is if the document cannot be used here, or would start a warning, for which it may be
// far too late. Of a known one, what its receipt names may not have been stored with it.
func (d *Desk) TakePassedOn(record json.RawMessage) (Owed, error) {
	all := func(string, bool) bool { return true }
	var passed passedOn
	_ = json.Unmarshal(record, &passed) // one that cannot be read holds no document
	in, found := d.readPassedOn(passed)
	if !found {
		return all, nil
	}
	judge, unfit := in.judge, errors.New("it does more than stop")
	in.judge = func(book *ledger) (verdict, error) {
		if v, err := judge(book); err == nil && len(v.create) == 0 {
			return v, nil
		}
		return verdict{}, unfit
	}
	v, err := d.decide(in, Post{Key: passed.Key, Scope: passed.Scope, Now: passed.Came, text: string(passed.Text)})
	if errors.Is(err, unfit) || errors.Is(err, ErrConflict) {
		return all, nil
	}
	return func(id string, killed bool) bool {
		if killed {
			return slices.Contains(v.first.Stopped, id)
		}
		return slices.Contains(v.first.Narrowed, id)
	}, err
}

func (d *Desk) readPassedOn(passed passedOn) (in input, found bool) {
	root, err := xmldoc.ParseMended(string(passed.Text))
	if err != nil {
		return input{}, false
	}
	for _, document := range append(envelope.Open(root, isEnclosed).Documents, root) {
		if document.Digest() == passed.Digest {
			in, err = d.read(document, passed.Came)
			return in, err == nil
		}
	}
	return input{}, false
}
