package cap

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/language"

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

// Blocks groups the infos, in their order. CAP does not mark a translation, so it
// is an info in a further language with the same area, or none, and the same grades.
// Languages are tags such as ja or en-CA, best first.
func (a *Alert) Blocks(languages []string) []Block {
	type group struct {
		versions []Info
		place    string
		hazard   pws.Hazard
	}
	var groups []*group
	byGrades := map[string][]*group{}
	for _, info := range a.Infos {
		grades := strings.ToLower(fmt.Sprintln(info.Urgency, info.Severity, info.Certainty, among("AllClear", info.Responses...)))
		place, hazard := fmt.Sprint(info.Area.Codes(), info.Area.Shapes()), info.Hazard()
		at := slices.IndexFunc(byGrades[grades], func(g *group) bool {
			sameHazard := g.hazard == hazard || g.hazard == pws.Other || hazard == pws.Other || g.hazard == pws.EarthquakeAndTsunami || hazard == pws.EarthquakeAndTsunami
			return (g.place == place || info.Area.IsEmpty() && info.Area.Fault == nil) && sameHazard &&
				!slices.ContainsFunc(g.versions, func(other Info) bool { return strings.EqualFold(other.Language, info.Language) })
		})
		if at < 0 {
			groups = append(groups, &group{[]Info{info}, place, hazard})
			byGrades[grades] = append(byGrades[grades], groups[len(groups)-1])
			continue
		}
		g := byGrades[grades][at]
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
