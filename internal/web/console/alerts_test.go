package console_test

import (
	"strings"
	"testing"

	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

func TestAGeofencedAlertIsSentAndReplacedInItsLanguages(t *testing.T) {
	c := startCoast(t)
	c.warn(t, "Go uphill", "10001")
	p := openPage(t, c.server.URL, 1360)
	p.activate("#new-warning")
	p.press("#type", "Ex")
	p.press(`#areas input[value="10001"]`, " ")
	p.see("#preview", "This type needs a text")
	p.press("#text", "Flood")
	p.press("#language", "en")
	p.activate("#add-translation", "#add-translation") // the second stays empty
	p.until("(document.querySelector('.translation input').value = 'es', document.querySelector('.translation textarea').value = '<b>Riada</b')")
	p.press(".translation textarea", ">")
	p.see("#preview", "1 page", "1 translation", "Geofenced by 1 shape", "Phones that geofence stay quiet", "Goes out beside tsunami warning 1")
	p.activate("#review")
	p.see("#dialog", "Send this live extreme warning?", "In en", "In es", "<b>Riada</b>", "switched this class off")
	p.activate("#dialog-confirm")
	p.see("#warning-title", "Extreme warning 2")
	p.see(".translated", "In es · identifier 4384, serial 0x", "<b>Riada</b>", "Waiting for an MME")
	p.see("#geofence", "beyond the target")

	p.activate("#replace")
	p.press("#text", " now")
	p.activate("#review", "#dialog-confirm")
	p.see("#warning-text", "Flood now")
	sent, err := c.Content("2")
	nt.Must(t, err)
	nt.Equal(t, "what was kept", []any{sent.Type, sent.Language, len(sent.Translations), sent.Translations[0].Translation},
		[]any{pws.Extreme, "en", 1, cbc.Translation{Language: "es", Text: "<b>Riada</b>"}})
	p.activate("#new-warning")
	p.until("compose.checkVisibility() && !translations.children.length && !language.value")
}

func TestAnIdentifierIsKeptAndETWSCountsItsJoinedText(t *testing.T) {
	c := startLonelyCBC(t, nt.Scenario(t))
	_, err := c.Create(cbc.Request{Identifier: 6400, Text: "Roads are shut", Target: topology.Target{Areas: []string{"01236"}}})
	nt.Must(t, err)
	p := openPage(t, c.server.URL, 1360)
	p.activate("#tab-warnings", "#warnings .card")
	p.see("#warnings", "Custom warning 1", "identifier 6400")
	p.activate("#replace", "#review")
	p.see("#dialog", "this custom warning with the identifier 6400?")
	p.activate("#dialog-cancel")

	p.press("#type", "Ts")
	p.activate("#add-translation")
	// Both at once: a preview of half a translation is rightly refused.
	p.until("(document.querySelector('.translation input').value = 'de', document.querySelector('.translation textarea').value = '" + strings.Repeat("Weg ", 25) + "')")
	p.press(".translation textarea", "!")
	p.see("#preview", "15 cells, 2 pages", "joined to its text")
	p.activate("#review")
	p.see("#dialog .quote", "Roads are shut\n\nWeg")
	p.activate("#dialog-cancel", ".translation button")
	p.see("#preview", "15 cells, 1 page")
}
