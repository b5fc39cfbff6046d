package intake

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"etwsd/cbc"
	"etwsd/internal/feeds/cap"
	"etwsd/internal/feeds/envelope"
	"etwsd/internal/feeds/jma"
	"etwsd/internal/feeds/xmldoc"
	"etwsd/internal/text/textfile"
)

func isEnclosed(element *xmldoc.Element) bool {
	return jma.IsTelegram(element) || cap.IsEnclosedAlert(element)
}

// takeEnvelope takes each enclosed document as an input of its own, so that one which
// comes again in a later feed is known, and one that fails loses no other.
func (d *Desk) takeEnvelope(root *xmldoc.Element, post Post) (Result, error) {
	contents := envelope.Open(root, isEnclosed)
	if contents.IsBare() {
		message := fmt.Sprintf("%v, and encloses none: its root is %s in the namespace %q", ErrForeign, root.Name.Local, root.Name.Space)
		if len(contents.Empty) > 0 {
			message += "; --poll follows a feed's links"
		}
		return Result{}, &textfile.Error{Line: root.Line, Cause: ErrForeign, Message: message}
	}
	sum := tally{Result: Result{Notes: root.Notes}}
	for _, status := range contents.Drills {
		sum.reasons = append(sum.reasons, fmt.Sprintf("A distribution's status is %s. Only Actual starts or stops a broadcast.", status))
	}
	for _, fault := range contents.Faults {
		sum.fail("An enclosed document", fault)
	}
	var inputs []input
	seen := map[string]bool{}
	for _, document := range contents.Documents {
		if in, err := d.read(document, post.Now); err != nil {
			sum.fail(fmt.Sprintf("The document on line %d", document.Line), err)
		} else if !seen[in.digest] {
			seen[in.digest], inputs = true, append(inputs, in)
		}
	}
	var keyErr error
	if post.Key != "" && slices.ContainsFunc(inputs, func(in input) bool { return !in.drill }) {
		// The key belongs to the envelope, which does nothing by itself.
		_, keyErr = d.decide(input{digest: root.Digest(), judge: func(*ledger) (verdict, error) { return verdict{}, nil }}, post)
		if errors.Is(keyErr, ErrConflict) {
			return Result{}, keyErr
		}
	}
	if post.Key = ""; post.DryRun {
		post.unsaved = map[string]any{}
	}
	for _, in := range inOrder(inputs) {
		if result, err := d.take(in, post); err != nil {
			sum.fail(in.name, err)
		} else {
			sum.add(in.name, result, len(inputs) > 1)
		}
	}
	if keyErr != nil { // no stop has waited for it
		sum.fail("The Idempotency-Key", keyErr)
	}
	if len(contents.Empty) > 0 {
		sum.Notes = append(sum.Notes, "These entries enclose no alert, and are left out: "+listSome(contents.Empty)+".")
	}
	return sum.result()
}

// inOrder puts the alerts that replace or end others first, newest first, so that what
// has been cancelled never gets on the air: a late alert goes out only where it is still
// owed. The other documents follow as they were issued, so that the newest takes the cells.
func inOrder(inputs []input) []input {
	slices.SortStableFunc(inputs, func(a, b input) int { return a.issued.Compare(b.issued) })
	var early, late []input
	for _, in := range slices.Backward(inputs) {
		if in.alert != nil && len(in.alert.References) > 0 {
			early = append(early, in)
		} else {
			late = append(late, in)
		}
	}
	return append(early, reversed(late)...)
}

// tally adds up what came of an envelope's documents.
type tally struct {
	Result
	reasons []string
	// repeated is the result of the first document that was acted on before.
	repeated *Result
	failure  error
	failures []string
}

func (t *tally) fail(name string, err error) {
	if errors.Is(err, cbc.ErrUnstored) { // any other would say that nothing has changed
		t.failure = err
	}
	t.failure, t.failures = cmp.Or(t.failure, err), append(t.failures, fmt.Sprintf("%s is left out: %v.", name, err))
}

func (t *tally) add(name string, result Result, several bool) {
	if result.Duplicate {
		if t.repeated == nil || len(t.repeated.Warnings) == 0 {
			t.repeated = &result
		}
		return
	}
	prefix := ""
	if several {
		prefix = name + ": "
	}
	t.Warnings, t.Previews = append(t.Warnings, result.Warnings...), append(t.Previews, result.Previews...)
	t.Stopped, t.Narrowed = append(t.Stopped, result.Stopped...), append(t.Narrowed, result.Narrowed...)
	t.Regions, t.Missed = append(t.Regions, result.Regions...), append(t.Missed, result.Missed...)
	if result.Reason != "" {
		t.reasons = append(t.reasons, prefix+result.Reason)
	}
	for _, note := range result.Notes {
		t.Notes = append(t.Notes, prefix+note)
	}
}

// result is an error where a document failed and no other has had an effect.
func (t *tally) result() (Result, error) {
	started := len(t.Warnings)+len(t.Previews) > 0
	switch acted := started || len(t.Stopped)+len(t.Narrowed) > 0; {
	case started:
		t.Notes = slices.Concat(t.failures, t.Notes, t.reasons)
	case !acted && t.repeated != nil:
		t.repeated.Reason = strings.Join(fewNotes(slices.Concat([]string{t.repeated.Reason}, t.failures, t.reasons)), " ")
		return *t.repeated, nil
	case !acted && t.failure != nil:
		return Result{}, t.failure
	default:
		t.Reason, t.Notes = strings.Join(fewNotes(t.reasons), " "), append(t.failures, t.Notes...)
	}
	t.Notes = fewNotes(t.Notes)
	return t.Result, nil
}
