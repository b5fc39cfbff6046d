package cap

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"etwsd/internal/feeds/wording"
	"etwsd/pws"
)

// Block is one hazard in one place: an info, and those that say it in other languages.
type Block struct {
	Info
	Translations []Info
}

// Versions lists the block in each language, the preferred one first.
func (b Block) Versions() []Info { return append([]Info{b.Info}, b.Translations...) }

func (b Block) any(has func(Info) bool) bool {
	return has(b.Info) || slices.ContainsFunc(b.Translations, has)
}

// group is a block that is being gathered.
type group struct {
	versions []Info
	place    string
	hazard   pws.Hazard
	topics   wording.Topics
}

// admits reports whether the one info of another group may be a translation.
func (g *group) admits(other *group) bool {
	info := other.versions[0]
	isOpen := func(hazard pws.Hazard) bool { return hazard == pws.Other || hazard == pws.EarthquakeAndTsunami }
	sameHazard := g.hazard == other.hazard && g.hazard != pws.Other || (isOpen(g.hazard) || isOpen(other.hazard)) && !g.topics.Excludes(other.topics)
	return (g.place == other.place || info.Area.IsEmpty() && info.Area.Fault == nil) && sameHazard &&
		!slices.ContainsFunc(g.versions, func(version Info) bool { return strings.EqualFold(version.Language, info.Language) })
}

// likeness chooses among the groups that admit an info: by event codes, then by the hazard's name.
func (g *group) likeness(other *group) (points int) {
	if codes := g.versions[0].EventCodes; len(codes) > 0 && slices.Equal(codes, other.versions[0].EventCodes) {
		points += 2
	}
	if g.topics == other.topics {
		points++
	}
	return points
}

// Blocks groups the infos, in their order. CAP does not mark a translation, so it
// is an info in a further language with the same area, or none, the same grades, and no other hazard.
// Languages are tags such as ja or en-CA, best first.
func (a *Alert) Blocks(languages []string) []Block {
	var groups []*group
	byGrades := map[string][]*group{}
	for _, info := range a.Infos {
		grades := strings.ToLower(fmt.Sprintln(info.Urgency, info.Severity, info.Certainty, among("AllClear", info.Responses...)))
		own := &group{[]Info{info}, fmt.Sprint(info.Area.Codes(), info.Area.Shapes()), info.Hazard(), wording.TopicsOf(info.Event)}
		var g *group
		for _, other := range byGrades[grades] {
			if other.admits(own) && (g == nil || other.likeness(own) > g.likeness(own)) {
				g = other
			}
		}
		if g == nil {
			groups, byGrades[grades] = append(groups, own), append(byGrades[grades], own)
			continue
		}
		info.Area = g.versions[0].Area
		g.versions = append(g.versions, info)
	}
	blocks := make([]Block, len(groups))
	for i, g := range groups {
		slices.SortStableFunc(g.versions, func(a, b Info) int { return cmp.Compare(a.LanguageRank(languages), b.LanguageRank(languages)) })
		blocks[i] = Block{g.versions[0], g.versions[1:]}
	}
	return blocks
}

// LanguageRank is the place of the info's language among tags such as ja or
// en-CA, and len(preferred) where it is none of them.
func (i Info) LanguageRank(preferred []string) int {
	own := strings.ToLower(strings.ReplaceAll(i.Language, "_", "-")) + "-"
	for rank, tag := range preferred {
		if strings.HasPrefix(own, strings.ToLower(tag)+"-") || strings.EqualFold(tag, i.ShortLanguage()) {
			return rank
		}
	}
	return len(preferred)
}

// ShortLanguage is the two letters by which a broadcast names the language, or empty.
func (i Info) ShortLanguage() string {
	code, _, _ := strings.Cut(strings.ReplaceAll(i.Language, "_", "-"), "-")
	if base, err := language.ParseBase(code); err == nil && len(code) == 3 {
		code = base.String() // eng is en
	}
	short, _ := pws.ParseLanguage(code) // empty where it has none
	return short
}
