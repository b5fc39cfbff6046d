package intake

import (
	"fmt"
	"strings"
)

// fewNotes keeps an answer short, whatever was posted, and says each thing once.
func fewNotes(notes []string) (kept []string) {
	const most = 50
	seen := map[string]bool{}
	for _, note := range notes {
		if !seen[note] {
			seen[note], kept = true, append(kept, note)
		}
	}
	if len(kept) > most {
		return append(kept[:most], fmt.Sprintf("%d more are not listed.", len(kept)-most))
	}
	return kept
}

func listSome(names []string) string {
	const most = 8
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}
