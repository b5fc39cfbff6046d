package intake

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func FuzzFit(f *testing.F) {
	f.Add("head", strings.Repeat("a€", 900), "run")
	f.Add(strings.Repeat("波", 700), "🌊", "高台へ")
	f.Fuzz(func(t *testing.T, lead, detail, advice string) {
		text, notes := fit(lead, detail, advice)
		if !fits(text) || text == "" && lead+advice != "" {
			t.Fatalf("%q cannot be sent", text)
		}
		if whole := strings.Contains(text, lead) && strings.Contains(text, detail) && strings.Contains(text, advice); !whole && len(notes) == 0 &&
			utf8.ValidString(lead) && utf8.ValidString(detail) && utf8.ValidString(advice) {
			t.Fatalf("%q was changed in silence", text)
		}
	})
}
