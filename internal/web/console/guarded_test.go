package console_test

import (
	"crypto/sha256"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/web/guard"
)

func TestTheConsoleWorksWithTokensOverTLS(t *testing.T) {
	c := startLonelyCBC(t, nt.Scenario(t), nt.ENB(12))
	server := httptest.NewTLSServer(guard.New(guard.Config{Tokens: guard.Tokens{
		sha256.Sum256([]byte("reader")): {Name: "wall"}, sha256.Sum256([]byte("sender")): {Name: "agency", MaySend: true},
	}}, c.server.Config.Handler))
	t.Cleanup(server.Close)
	for _, test := range []struct{ token, selector, text string }{
		{"reader", "body", "may only read"},
		{"sender", "#warning-title", "Tsunami warning 1"},
	} {
		t.Run(test.token, func(t *testing.T) {
			p := openBrowser(t, server.URL, chromedp.IgnoreCertErrors)
			// A password in the address stands in for the browser's dialog.
			p.do(chromedp.Navigate(strings.Replace(server.URL, "//", "//:"+test.token+"@", 1) + "/v1/mmes"))
			p.mu.Lock()
			p.complaints = nil
			p.mu.Unlock()
			p.expectCuts() // the reader's 403
			p.do(chromedp.EmulateViewport(1360, 820), chromedp.Navigate(server.URL))
			p.see("#fault-list", "001-01-12")
			p.see("header", "Live")
			p.draftTsunami("Go")
			if p.activate("#review"); test.token == "sender" {
				p.activate("#dialog-confirm")
			}
			p.see(test.selector, test.text)
		})
	}
}
