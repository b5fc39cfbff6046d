package intake

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"etwsd/cbc"
	"etwsd/internal/feeds/cap"
	"etwsd/internal/feeds/envelope"
	"etwsd/internal/feeds/jma"
	"etwsd/internal/feeds/xmldoc"
)

// earlyWarningAge is when the shaking is over, or as good as.
const earlyWarningAge = 30 * time.Second

// ErrUnstored matches the error for a polled document that is sound, and should be offered again.
var ErrUnstored = errors.New("it cannot be acted on yet")

// ErrGarbled matches the error for a polled text that holds neither an alert nor a telegram.
var ErrGarbled = errors.New("it is no readable alert or telegram")

// Polled is a document from a feed, or an envelope of them.
type Polled struct {
	Text string
	// Listed is its entry's date, if any, which stands in for a missing one of its own.
	Listed time.Time
}

// story is a polled alert or telegram, with what ties it to others.
type story struct {
	input
	// at is its document's place in the batch.
	at   int
	text string
	// subjects names the alerts or the events that it is about.
	subjects []string
	// sequel is set for what refers to other alerts, and silent where it leaves their warnings as they are.
	sequel, cancel, silent bool
	early                  bool
	// reader judges it, under the policy for what is polled.
	reader *Desk
}

// Batch takes documents that a feed gave together, oldest first, and gives each one's
// error. It tells changed of each new result at once. Unlike a posted document, a polled
// one may be old news: with no expiry it starts nothing after maxAge, but still stops
// what it stops.
func (d *Desk) Batch(documents []Polled, maxAge time.Duration, now func() time.Time, changed func(at int, result Result)) []error {
	faults := make([]error, len(documents))
	var stories []*story
	for at, document := range documents {
		var roots []*xmldoc.Element
		roots, faults[at] = unwrap(document.Text)
		for _, root := range roots {
			next, err := readStory(root, cmp.Or(document.Listed, now()))
			if next.at, next.text, faults[at] = at, document.Text, cmp.Or(faults[at], err); err == nil {
				stories = append(stories, next)
			}
		}
	}
	// Most of a feed changes nothing here, and no warning should wait while that is stored.
	var pressing, idle [][]*story
	for _, thread := range threads(stories) {
		if slices.ContainsFunc(thread, func(s *story) bool { return d.wouldAct(s, maxAge, now()) }) {
			pressing = append(pressing, thread)
		} else {
			idle = append(idle, thread)
		}
	}
	for _, thread := range slices.Concat(pressing, idle) {
		behind := false
		for _, next := range lastWordFirst(thread) {
			result, err := d.takeStory(next, maxAge, behind, now())
			unstored := errors.Is(err, ErrUnstored)
			if behind = behind || unstored; unstored || faults[next.at] == nil {
				faults[next.at] = err
			}
			if !result.Duplicate {
				changed(next.at, result)
			}
		}
	}
	return faults
}

// unwrap gives the documents that can be read, even beside an error.
func unwrap(text string) ([]*xmldoc.Element, error) {
	root, err := xmldoc.ParseMended(text)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrGarbled, err)
	}
	contents := envelope.Open(root, isEnclosed)
	if contents.IsBare() {
		return nil, fmt.Errorf("%w: its root is %.40q", ErrGarbled, root.Name.Local)
	}
	return contents.Documents, cmp.Or(contents.Faults...)
}

func readStory(root *xmldoc.Element, listed time.Time) (s *story, err error) {
	s = &story{reader: &Desk{}}
	if s.input, err = s.reader.read(root, listed); err != nil || s.drill {
		return s, err
	}
	if alert := s.alert; alert != nil {
		s.cancel, s.silent = alert.Type == cap.TypeCancel, continues(alert)
		s.subjects, s.sequel = []string{alert.Identifier}, len(alert.References) > 0
		for _, reference := range alert.References {
			s.subjects = append(s.subjects, reference.Identifier)
		}
		return s, nil
	}
	telegram, err := jma.Read(root)
	if err == nil {
		s.early = telegram.IsEarlyWarning()
		s.subjects = eventKeys(telegram, fmt.Sprint(s.early))
	}
	return s, err
}

// threads groups the stories that share a subject, even through others. The
// thread with the newest story comes last, so that it takes the cells.
func threads(stories []*story) (groups [][]*story) {
	slices.SortStableFunc(stories, func(a, b *story) int { return a.issued.Compare(b.issued) })
	about := map[string][]*story{}
	for _, next := range stories {
		for _, subject := range next.subjects {
			about[subject] = append(about[subject], next)
		}
	}
	grouped := map[*story]bool{}
	for _, newest := range slices.Backward(stories) {
		var group []*story
		for open := []*story{newest}; len(open) > 0; open = open[1:] {
			if next := open[0]; !grouped[next] {
				grouped[next], group = true, append(group, next)
				for _, subject := range next.subjects {
					open = append(open, about[subject]...)
					delete(about, subject)
				}
			}
		}
		if len(group) > 0 {
			groups = append(groups, group)
		}
	}
	return reversed(groups)
}

// lastWordFirst orders a thread so that nothing goes on the air only to be
// replaced: the rules for late documents then keep the earlier ones quiet. Silent
// updates at its end stay there, since what they follow must still go out.
func lastWordFirst(thread []*story) []*story {
	slices.SortFunc(thread, func(a, b *story) int {
		return cmp.Or(trueLast(a.sequel, b.sequel), a.issued.Compare(b.issued), trueLast(a.cancel, b.cancel), cmp.Compare(a.at, b.at))
	})
	end := len(thread)
	for end > 0 && thread[end-1].silent {
		end--
	}
	slices.Reverse(thread[:end])
	return thread
}

func trueLast(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	default:
		return -1
	}
}

func (d *Desk) wouldAct(s *story, maxAge time.Duration, now time.Time) bool {
	in := s.input
	in.judge = func(book *ledger) (verdict, error) { return s.judgeUnder(d.config, maxAge, book) }
	v, _ := d.decide(in, Post{Now: now, DryRun: true}) // takeStory meets the same error
	return len(v.create)+len(v.Stopped)+len(v.Narrowed) > 0
}

// takeStory starts nothing if it is behind a newer story that is not stored yet. An
// error may come with the warnings that were stopped all the same.
func (d *Desk) takeStory(s *story, maxAge time.Duration, behind bool, now time.Time) (Result, error) {
	var v verdict
	var refusal error
	in := s.input
	in.judge = func(book *ledger) (verdict, error) {
		if v, refusal = s.judgeUnder(d.config, maxAge, book); refusal == nil && behind && len(v.create) > 0 {
			return verdict{}, errors.New("a newer document about it is still to be stored")
		}
		return v, refusal
	}
	result, err := d.take(in, Post{Now: now, text: s.text})
	if _, faulty := errors.AsType[*cbc.FieldError](err); err == nil || faulty || errors.Is(err, ErrConflict) || errors.Is(err, refusal) {
		return result, err
	}
	if len(v.create) == 0 { // a stop does not wait for the disk
		result.Stopped = slices.DeleteFunc(v.Stopped, d.config.CBC.Live)
	}
	return result, fmt.Errorf("%w: %w", ErrUnstored, err)
}

func (s *story) judgeUnder(config Config, maxAge time.Duration, book *ledger) (verdict, error) {
	// Past the retention, the ledger could not tell that a document has gone out before.
	ofAny := min(retention, cmp.Or(config.Policy.MaxAge, retention))
	limit := min(ofAny, maxAge)
	if s.early {
		limit = min(limit, earlyWarningAge)
	}
	// A feed shows only its latest entries, so a region's first warning may be gone from it.
	config.Policy.DeliverMissed, config.Policy.MaxAge, config.Policy.maxAgeWithoutExpiry = true, ofAny, limit
	s.reader.config = config
	v, err := s.judge(book)
	v.Notes = slices.DeleteFunc(v.Notes, func(note string) bool { return strings.Contains(note, "--deliver-missed") })
	v.Reason = strings.ReplaceAll(v.Reason, "--max-age", "the limit for a polled one")
	// The rules hold back an old alert. They would refuse an old telegram, and its all-clear with it.
	if age := book.now.Sub(s.issued); s.alert == nil && len(v.create) > 0 && age > limit {
		v.create, v.Reason = nil, fmt.Sprintf("It is %v old, and the limit for a polled one is %v.", age.Round(time.Second), limit)
	}
	return v, err
}
