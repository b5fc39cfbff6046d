// Package intake turns what authorities send into changes to a CBC's warnings,
// and acts on each input once. docs/feeds.md states the rules.
package intake

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"etwsd/cbc"
	"etwsd/internal/feeds/cap"
	"etwsd/internal/feeds/jma"
	"etwsd/internal/feeds/xmldoc"
	"etwsd/store"
	"etwsd/topology"
)

// Policy is the operator's choices. The zero Policy is the default.
type Policy struct {
	// MaxAge, unless 0, refuses telegrams and holds alerts issued longer ago than that.
	MaxAge time.Duration
	// DeliverMissed warns a region whose first tsunami warning was lost.
	DeliverMissed bool
	// EarlyWarningTimeout is the life of an earthquake early warning; 0 means 2 minutes.
	EarlyWarningTimeout time.Duration
	// Languages picks among a CAP alert's languages; empty means ja, then en under
	// etws, en under wea, and the issuer's order under eu-alert.
	Languages []string
	// Profile is what a CAP alert becomes: etws, wea or eu-alert; empty means etws.
	Profile string
	// AlertUpgrades sends a rise from a tsunami warning to a major one.
	AlertUpgrades bool

	// maxAgeWithoutExpiry, unless 0, is MaxAge for a polled block that has none.
	maxAgeWithoutExpiry time.Duration
}

// Config is what a Desk is made from. CBC and Store, which is the CBC's, are required.
type Config struct {
	CBC       *cbc.CBC
	Store     *store.Store
	Regions   *topology.Regions
	Templates *jma.Templates
	Policy    Policy
	// Files is what Reload reads.
	Files Files
	// Reloaded, unless nil, is told of the tables that Reload has put in force, and may
	// add to their notes.
	Reloaded func(Tables) (notes []string)
	Log      *slog.Logger
}

// Desk takes one input at a time. It is safe for concurrent use.
type Desk struct {
	reloading sync.Mutex
	// mu is held from reading the ledger to writing it, and guards the tables.
	mu     sync.Mutex
	config Config
}

var usualLanguages = map[cap.Profile][]string{cap.ETWS: {"ja", "en"}, cap.WEA: {"en", "es"}}

// New makes a Desk.
func New(config Config) *Desk {
	config.Log = cmp.Or(config.Log, slog.Default())
	config.Policy.EarlyWarningTimeout = cmp.Or(config.Policy.EarlyWarningTimeout, 2*time.Minute)
	if len(config.Policy.Languages) == 0 {
		config.Policy.Languages = usualLanguages[cmp.Or(cap.Profile(config.Policy.Profile), cap.ETWS)]
	}
	return &Desk{config: config}
}

// Post is how an input arrived.
type Post struct {
	// Key is the Idempotency-Key, if any.
	Key    string
	DryRun bool
	Now    time.Time
	// Scope, unless empty, gives the sender records of its own, so that nothing it
	// posts can make another's warning look late, withdrawn or repeated. It also
	// rations the sender's serials and air.
	Scope string
	// Permit, unless nil, may refuse the new warnings and the ids of those that
	// are to stop or narrow. A warning's new target counts as a new warning.
	Permit func(create []cbc.Request, curtail []string) error

	// unsaved carries the ledger's changes through the dry run of an envelope.
	unsaved map[string]any
	// text is the document as it came, or its envelope.
	text string
}

// Result is what came of an input, or would in a dry run.
type Result struct {
	// Warnings is the ids of those that it started, the chief one first. In a dry
	// run Previews stands in for them, unless the input is a Duplicate.
	Warnings []string
	Previews []cbc.Warning
	// Stopped is the warnings that it ended, and Narrowed those that left some areas.
	Stopped, Narrowed []string
	// Duplicate is set where the input was acted on before.
	Duplicate bool
	// Reason says why nothing new is broadcast.
	Reason          string
	Regions, Missed []string
	Notes           []string
}

// ErrForeign matches the error for a well-formed document of another kind.
var ErrForeign = errors.New("the document is not a JMA telegram or a CAP alert")

// ErrUnusable matches the error for a document of a known kind that cannot be acted on.
var ErrUnusable = errors.New("the document cannot be used")

// ErrConflict matches the error for a key that was used with other content.
var ErrConflict = errors.New("was used before with other content; nothing was changed")

// input is something posted, parsed and ready to be judged.
type input struct {
	// digest identifies its content.
	digest string
	// key identifies it among all inputs, and keyName says how; empty for JSON.
	key, keyName string
	// drill is set for what must leave no trace.
	drill bool
	judge func(*ledger) (verdict, error)
	// notes are on the document as a whole.
	notes []string
	// name and issued tell it from the other documents of an envelope.
	name   string
	issued time.Time
	// alert is nil unless it is CAP.
	alert *cap.Alert
}

// verdict is what an input calls for.
type verdict struct {
	Result
	// create has the chief warning last, so that it takes the cells.
	create   []cbc.Request
	lift     map[string][]string
	retarget map[string]topology.Target
	carried  bool
	// first is a duplicate's receipt.
	first receipt
	// record, if set, writes the input's state once the new warnings have ids.
	record func(created []string)
}

// Request takes a warning in the API's own terms.
func (d *Desk) Request(request cbc.Request, post Post) (Result, error) {
	request = d.config.CBC.Prepare(request) // no other input waits for its geometry
	return d.take(input{
		digest: digestOf(request),
		judge:  func(*ledger) (verdict, error) { return verdict{create: []cbc.Request{request}}, nil },
	}, post)
}

// Document takes a JMA telegram or a CAP alert, or an envelope of them, as
// textfile.Document gives it. A fault in the document is a *textfile.Error.
func (d *Desk) Document(text string, post Post) (Result, error) {
	root, err := xmldoc.Parse(text)
	if err != nil {
		return Result{}, err
	}
	if post.text = text; !jma.IsTelegram(root) && !cap.IsAlert(root) {
		return d.takeEnvelope(root, post)
	}
	in, err := d.read(root, post.Now)
	if err != nil {
		return Result{}, err
	}
	return d.take(in, post)
}

func (d *Desk) read(root *xmldoc.Element, now time.Time) (in input, err error) {
	if jma.IsTelegram(root) {
		in, err = d.readTelegram(root, now)
	} else {
		in, err = d.readAlert(root, now)
	}
	in.notes = root.Notes
	return in, err
}

func (d *Desk) take(in input, post Post) (Result, error) {
	v, err := d.decide(in, post)
	if err != nil || v.Duplicate {
		return v.Result, err
	}
	if post.DryRun { // a preview takes a plan's time, for which no warning may wait
		for _, request := range reversed(v.create) {
			preview, err := d.config.CBC.Preview(request)
			if err != nil {
				return Result{}, err
			}
			v.Previews = append(v.Previews, preview)
		}
	}
	d.report(v.Result, post)
	return v.Result, nil
}

// decide judges an input and, unless it is a dry run, acts on it.
func (d *Desk) decide(in input, post Post) (verdict, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	book := newLedger(d.config.Store, post)
	receipts := in.receipts(post)
	if first, err := book.findReceipt(receipts, in.digest); err != nil || first != nil {
		if err != nil {
			return verdict{}, err
		}
		if err = d.commit(in, verdict{}, book, post, func([]string) { book.putReceipts(receipts, *first) }); err != nil && book.held {
			err = fmt.Errorf("%w: %w", cbc.ErrUnstored, err)
		}
		return verdict{Result: first.duplicate(), first: *first}, err
	}
	v, err := in.judge(book)
	if err = cmp.Or(book.err, err); err != nil {
		return verdict{}, err
	}
	if post.Permit != nil {
		asked := slices.Clone(v.create)
		for _, target := range v.retarget {
			asked = append(asked, cbc.Request{Target: target})
		}
		if err := post.Permit(asked, slices.Concat(v.Stopped, v.Narrowed)); err != nil {
			return verdict{}, err
		}
	}
	for i := range v.create {
		v.create[i].Sender = post.Scope
		v.Notes = append(v.Notes, d.config.CBC.Notes(v.create[i])...)
	}
	v.Notes = fewNotes(slices.Concat(in.notes, v.Notes))
	err = d.commit(in, v, book, post, func(created []string) {
		if v.Warnings = reversed(created); v.record != nil {
			v.record(created)
		}
		book.putReceipts(receipts, receipt{Digest: in.digest, Warnings: v.Warnings, Stopped: v.Stopped, Narrowed: v.Narrowed, Regions: v.Regions, Carried: v.carried})
	})
	if err != nil {
		return verdict{}, err
	}
	return v, nil
}

// commit stores a verdict and what write puts in the ledger, in one transaction.
func (d *Desk) commit(in input, v verdict, book *ledger, post Post, write func(created []string)) error {
	if post.DryRun {
		return nil
	}
	_, err := d.config.CBC.Apply(cbc.Change{
		Create: v.create, Kill: v.Stopped, Lift: v.lift, Retarget: v.retarget,
		Entries: func(created []string) ([]store.Entry, error) {
			write(created)
			return book.entries()
		},
		Input: func() json.RawMessage { return in.toPassOn(post) },
	})
	return err
}

func (d *Desk) report(result Result, post Post) {
	log := d.config.Log.With("dry_run", post.DryRun)
	if result.Reason != "" {
		log.Info("an input starts no broadcast", "reason", result.Reason, "stopped", result.Stopped, "narrowed", result.Narrowed)
	}
	for _, note := range result.Notes {
		log.Warn("a note on an input", "warnings", result.Warnings, "note", note)
	}
}
