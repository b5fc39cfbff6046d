package console_test

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

// patience is for a slow and busy machine; a step takes at most seconds.
const patience = 2 * time.Minute

// page is the console in headless Chromium. Its test fails on any error in the
// browser's console, and on any request to another host.
type page struct {
	t   testing.TB
	ctx context.Context

	mu         sync.Mutex
	complaints []string
	// cutsExpected excuses the requests that the test itself breaks.
	cutsExpected bool
}

func openPage(t testing.TB, url string, width int) *page {
	p := openBrowser(t, url)
	p.do(chromedp.EmulateViewport(int64(width), 820), chromedp.Navigate(url))
	return p
}

func openBrowser(t testing.TB, url string, more ...chromedp.ExecAllocatorOption) *page {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Chromium(t)), chromedp.DisableGPU, chromedp.WSURLReadTimeout(patience),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	allocator, closeBrowser := chromedp.NewExecAllocator(context.Background(), append(options, more...)...)
	ctx, closeTab := chromedp.NewContext(allocator)
	p := &page{t: t, ctx: ctx}
	t.Cleanup(func() {
		p.mu.Lock()
		for _, complaint := range p.complaints {
			t.Error(complaint)
		}
		p.mu.Unlock()
		closeTab()
		closeBrowser()
	})
	nt.Must(t, chromedp.Listen(ctx, func(event any) { p.note(url, event) }))
	return p
}

func (p *page) note(url string, event any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch event := event.(type) {
	case *network.EventRequestWillBeSent:
		if !strings.HasPrefix(event.Request.URL, url+"/") {
			p.complaints = append(p.complaints, "a request to "+event.Request.URL)
		}
	case *runtime.EventExceptionThrown:
		p.complaints = append(p.complaints, fmt.Sprint("an exception: ", event.ExceptionDetails))
	case *runtime.EventConsoleAPICalled:
		p.complaints = append(p.complaints, fmt.Sprint("a call of console.", event.Type))
	case *log.EventEntryAdded:
		entry := event.Entry
		// A warning may end while its shading is asked for.
		outrun := strings.Contains(entry.URL, "/ground?") && strings.Contains(entry.Text, "409")
		if entry.Level == "error" && (entry.Source != "network" || !p.cutsExpected && !outrun) {
			p.complaints = append(p.complaints, "an error: "+entry.Text+" "+entry.URL)
		}
	}
}

func (p *page) expectCuts() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cutsExpected = true
}

func (p *page) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	nt.Must(p.t, chromedp.Do(ctx, steps...))
}

func evaluate[T any](p *page, script string) T {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	value, err := chromedp.Run(ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	nt.Must(p.t, err)
	return value
}

// until waits for a condition in JavaScript.
func (p *page) until(condition string) {
	p.t.Helper()
	for deadline := time.Now().Add(patience); !evaluate[bool](p, "(async () => Boolean("+condition+"))()"); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.t.Fatalf("never true: %s\nThe page says:\n%s", condition, evaluate[string](p, "document.body.innerText"))
		}
	}
}

// see waits until a visible element has each of the texts.
func (p *page) see(selector string, texts ...string) {
	p.t.Helper()
	for _, text := range texts {
		p.until(fmt.Sprintf("[...document.querySelectorAll(%q)].some(e => e.checkVisibility() && e.innerText.includes(%q))", selector, text))
	}
}

// press works a control from the keyboard, which unlike a pointer cannot miss it
// when a live update moves it.
func (p *page) press(selector, keys string) {
	p.t.Helper()
	p.until(fmt.Sprintf("(e => e && (e.focus(), e === document.activeElement))(document.querySelector(%q))", selector))
	p.do(chromedp.KeyEvent(keys))
}

func (p *page) activate(selectors ...string) {
	p.t.Helper()
	for _, selector := range selectors {
		p.press(selector, "\r")
	}
}

// mapView is the page's own map, in JavaScript.
const mapView = "(await import('/console/scene.js')).map"

// placeOf is where a cell is on the canvas, in JavaScript.
func placeOf(cell int) string {
	return fmt.Sprintf("(({scene: {network: n}, view: v}) => [(n.x[%d] - v.left) * v.scale, (n.y[%[1]d] - v.top) * v.scale])(%s)", cell, mapView)
}

func (p *page) clickCell(cell int) {
	p.t.Helper()
	p.until(mapView + ".scene && !" + mapView + ".due")
	at := evaluate[[2]float64](p, "(async () => { const [x, y] = "+placeOf(cell)+", box = canvas.getBoundingClientRect(); return [box.x + x, box.y + y] })()")
	p.do(chromedp.MouseClickXY(at[0], at[1]))
}

// seeColour waits for a colour among the pixels around a cell, or for its absence.
func (p *page) seeColour(cell int, red, green, blue int, present bool) {
	p.t.Helper()
	p.until(fmt.Sprintf(`%s.scene && %t === canvas.getContext('2d').getImageData(...%s.map(at => at - 15), 30, 30).data
		.some((r, i, all) => i %% 4 === 0 && Math.abs(r - %d) + Math.abs(all[i + 1] - %d) + Math.abs(all[i + 2] - %d) < 12)`,
		mapView, present, placeOf(cell), red, green, blue))
}
