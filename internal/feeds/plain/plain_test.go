package plain_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"etwsd/internal/feeds/plain"
	nt "etwsd/internal/testkit/nodetest"
)

func TestStrip(t *testing.T) {
	for text, want := range map[string]string{
		`Am &quot;Kai&quot;.<br/><BR>Geh.`:                                                      "Am \"Kai\".\nGeh.",
		`&amp;lt;p&amp;gt;Go&amp;nbsp;<b>now</b>&lt;/p&gt;`:                                     "Go now",
		`<style>p{}</style><a href="x?a>b">Map</a><!-- no -->`:                                  "Map",
		`<ul><li>One</li><li>N/A</li></ul>`:                                                     "One",
		`<table border><tr><td nowrap>Go</td></tr></table>`:                                     "Go",
		`<a href="x" download>map</a> <ins>now</ins> <strike>x</strike> <article>t</article>`:   "map now x\nt",
		`<h2 id=x hidden>T</h2><br clear=all><figure><figcaption>c</figcaption></figure>`:       "T\nc",
		`<!DOCTYPE html><title>t</title><colgroup><col width=1></colgroup><caption>c</caption>`: "t\nc",
		`<st1:place>Dover</st1:place> <x-pin/><x-map zoom=3>is <u wavy>shut</u> <5 m`:           "Dover is shut <5 m",
		"N/A": "", " - ": "", "null": "", "{{instruction}}": "",
	} {
		nt.Equal(t, text, plain.Strip(text), want)
	}
	for _, text := range []string{"Gusts <60 km/h, waves >3 m", "Leave <Mill Lane> & <A road>", "x.example/?a=1&copy=2", "None may stay", "Level <a and >b; x<b then y>z", "<5 m", "See <https://x.example/?a=1>", "Shun the <main road> and <Dover>"} {
		nt.Equal(t, text, plain.Strip(text), text)
	}
}

func TestCharactersAreMadePlainOnlyWhereThatGainsRoom(t *testing.T) {
	for text, want := range map[string]string{
		"“Go” – it’s time…": `"Go" - it's time...`, "Aléjese del río": "Aléjese del río", "“高台”へ…": "“高台”へ…", "Go\u0007 now\u0092": "Go now",
		strings.Repeat("río ", 200): strings.Repeat("rio ", 200),
	} {
		got, notes := plain.Text{Lead: text}.Fit(plain.Room{})
		nt.Equal(t, text, []any{got, len(notes) > 0}, []any{want, want != text})
	}
}

func TestTheStartOfEachPartIsKept(t *testing.T) {
	text, _ := plain.Text{Lead: "Flood", Detail: strings.Repeat("rising ", 99), Advice: strings.Repeat("leave ", 99)}.Fit(plain.Room{Characters: 54})
	nt.Equal(t, "text", text, "Flood\nrising rising...\nleave leave leave leave...")
}

func FuzzFit(f *testing.F) {
	f.Add("head", strings.Repeat("a€", 900), "run")
	f.Add(strings.Repeat("波", 700), "🌊", "高台へ")
	f.Fuzz(func(t *testing.T, lead, detail, advice string) {
		for _, room := range []plain.Room{{}, {Language: "ja"}, {Characters: 360}} {
			text, notes := plain.Text{Lead: lead, Detail: detail, Advice: advice}.Fit(room)
			if !room.Holds(text) || text == "" && strings.ContainsAny(lead+advice, "ab波") {
				t.Fatalf("%q cannot be sent", text)
			}
			if whole := strings.Contains(text, lead) && strings.Contains(text, detail) && strings.Contains(text, advice); !whole && len(notes) == 0 &&
				utf8.ValidString(lead) && utf8.ValidString(detail) && utf8.ValidString(advice) {
				t.Fatalf("%q was changed in silence", text)
			}
		}
	})
}
