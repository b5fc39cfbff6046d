package wording

// Title is an alert's words in one language.
type Title struct {
	// Language is two letters, or empty where the issuer gives none.
	Language        string
	Event, Headline string
	// ForPhones is the issuer's own text for them, and Body the description and the instruction.
	ForPhones string
	Body      []string
}

// Finding is how far some titles say a thing.
type Finding uint8

const (
	// Absent is for titles that have no word of it.
	Absent Finding = iota
	// Mentioned is for a thing that is denied, or is spoken of in passing, or is in doubt.
	Mentioned
	// Stated is for a title that says it plainly, and nothing against it.
	Stated
	// contested outweighs a translation that states it.
	contested
)

func inAnyLanguage(titles []Title, read func(Title) Finding) (finding Finding) {
	for _, title := range titles {
		finding = max(finding, read(title))
	}
	if finding == contested {
		return Mentioned
	}
	return finding
}
