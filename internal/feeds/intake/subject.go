package intake

import (
	"cmp"
	"slices"

	"etwsd/internal/feeds/cap"
	"etwsd/internal/feeds/wording"
)

// subject is the event that a block is about.
type subject struct {
	// Names is short digests of its name in each language.
	Names  []string       `json:"names,omitempty"`
	Topics wording.Topics `json:"topics,omitempty"`
}

func subjectOf(block cap.Block) (s subject) {
	var headlines wording.Topics
	for _, version := range block.Versions() {
		if !wording.EndsMore(version.Event, version.Headline) {
			s.Names = append(s.Names, shortDigest(wording.BareName(version.Event)))
		}
		s.Topics, headlines = s.Topics|wording.TopicsOf(version.Event), headlines|wording.SubjectsOf(version.Headline)
	}
	return subject{sortedSet(s.Names), cmp.Or(s.Topics, headlines)}
}

func (s subject) equal(other subject) bool {
	return s.Topics == other.Topics && slices.Equal(s.Names, other.Names)
}

// likeness puts a shared name above a shared kind of hazard.
func (s subject) likeness(other subject) (points int) {
	if slices.ContainsFunc(s.Names, func(name string) bool { return slices.Contains(other.Names, name) }) {
		points += 2
	}
	if s.Topics&other.Topics != 0 {
		points++
	}
	return points
}

// matter tells a warning's event from the others of its alert, broadcast or not.
type matter struct {
	Own    subject   `json:"own,omitzero"`
	Others []subject `json:"others,omitempty"`
}

func matterOf(c *candidate, list []*candidate) matter {
	found := matter{Own: c.subject}
	for _, other := range list {
		found.addOther(other.subject)
	}
	return found
}

func (m *matter) addOther(other subject) {
	const most = 32 // each warning stores them
	if len(m.Others) < most && !other.equal(m.Own) && !slices.ContainsFunc(m.Others, other.equal) {
		m.Others = append(m.Others, other)
	}
}

// learn takes the events that an update adds. The likest block is the warning's own,
// perhaps under a new name.
func (m *matter) learn(update []*candidate) {
	likest := 0
	for _, c := range update {
		likest = max(likest, c.subject.likeness(m.Own))
	}
	for _, c := range update {
		if c.subject.likeness(m.Own) < likest {
			m.addOther(c.subject)
		}
	}
}

// concerns reports whether a later block speaks of the warning. One that names no event
// of the alert, such as "Cancellation", speaks of them all.
func (m matter) concerns(later subject) bool {
	own := later.likeness(m.Own)
	return !slices.ContainsFunc(m.Others, func(other subject) bool { return later.likeness(other) > own })
}
