package console_test

import (
	"bufio"
	"context"
	"io"
	"regexp"
	"strings"
	"sync"
	"testing"

	"etwsd/internal/lab/demo"
	"etwsd/internal/sctp/transport"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

// startDemo gives the URL of the demo's first line, once its story is told.
func startDemo(t *testing.T) string {
	testenv.Chromium(t)
	story, out := io.Pipe()
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	nt.Go(t, func(ctx context.Context) {
		err := demo.Run(ctx, demo.Options{HTTP: "127.0.0.1:0", Transport: transport.UDP, Out: out, Log: nt.Quiet})
		if err != nil {
			t.Error(err)
		}
		out.CloseWithError(err)
	})
	lines := bufio.NewScanner(story)
	lines.Scan()
	url := regexp.MustCompile(`http://[0-9.:]+`).FindString(lines.Text())
	for lines.Scan() && !strings.Contains(lines.Text(), "stay up") {
		t.Log(lines.Text())
	}
	running.Go(func() { _, _ = io.Copy(io.Discard, story) }) // until the demo ends
	if url == "" {
		t.Fatal("the demo's first line has no URL")
	}
	return url
}

func (p *page) draftTsunami(text string) {
	p.t.Helper()
	p.activate("#new-warning")
	p.press("#type", "Ts")
	p.press("#text", text)
	p.press(`#areas input[value="01236"]`, " ")
}

func TestAnOperatorFailsAnENBAndSendsReplacesAndKillsAWarning(t *testing.T) {
	p := openPage(t, startDemo(t), 1360)
	dead := func(cell int, present bool) { t.Helper(); p.seeColour(cell, 0xc2, 0x1f, 0x2b, present) }
	forwarding := func(cell int, present bool) { t.Helper(); p.seeColour(cell, 0xfb, 0xed, 0xd5, present) }
	p.see("#summary", "10 of 31 eNBs dead", "Hokuto: 7 of 15, Hakodate: 3 of 16", "No live warning")
	dead(30, false)

	p.clickCell(30)
	p.see("#enb", "eNB 001-01-30", "No known fault")
	p.activate("#switch")
	p.see("#fault-list tbody tr:first-child", "001-01-30", "Hakodate", "Reported by MME")
	p.see("#enb", "Dead: Reported by MME", "Restore")
	dead(30, true)
	forwarding(26, false)

	p.draftTsunami("Go uphill")
	p.see("#preview", "15 cells, 1 page", "7 dead cells")
	p.activate("#review")
	p.see("#dialog", "Send this live tsunami warning?", "Go uphill", "Hokuto (01236)")
	nt.Equal(t, "what Enter would do", evaluate[string](p, "document.activeElement.id"), "dialog-cancel")
	nt.Equal(t, "warnings before the answer", evaluate[int](p, "fetch('v1/warnings').then(r => r.json()).then(j => j.warnings.length)"), 2)
	p.activate("#dialog-confirm")
	p.see("#warnings", "Tsunami warning 3", "8 of 15 destination cells broadcasting", "7 by relay only", "Forwarding")
	p.see("#ground", "All 8 live cells have confirmed", "Warned by a cell", "Left to relay", "Hokuto (01236)")
	p.seeColour(0, 0xc9, 0xde, 0xf9, true)
	p.see("#legend", "168 alerted by a cell", "147 alerted by relay", "0 wrongly alerted")
	forwarding(26, true) // the zone has grown, since eNB 30 cannot feed it

	p.clickCell(30)
	p.see("#switch", "Restore")
	p.activate("#switch")
	p.see("#enb", "Back in service")
	forwarding(26, false)
	p.activate("#close-enb", "#part-plans", "#revisions button")
	p.see("#plan", "First plan")
	p.see(".ground", "As it was planned then")
	p.seeColour(0, 0xc9, 0xde, 0xf9, false) // only the current plan is shaded
	forwarding(26, true)
	p.activate("#part-messages", ".ladder summary")
	p.see(".ladder details[open]", "Write-Replace-Warning-Request", "ETWS tsunami")

	p.activate("#replace")
	p.press("#text", " now")
	p.activate("#review")
	p.see("#dialog", "Replace warning 3", "Hokuto (01236)")
	p.activate("#dialog-confirm")
	p.see("#warning-text", "Go uphill now")

	const onAir = "(await (await fetch('v1/emulator/enbs')).json()).enbs.flatMap(enb => enb.on_air)"
	p.until(onAir + ".filter(broadcast => broadcast.text === 'Go uphill now').length === 8")
	p.activate("#kill")
	p.see("#dialog", "Kill tsunami warning 3?")
	p.activate("#dialog-confirm")
	p.see("#warning-title", "Killed")
	p.see("#summary", "No live warning")
	p.until(onAir + ".length === 0")

	p.activate("#probe")
	p.see("#notice", "21 confirmed, 10 dead")
}
