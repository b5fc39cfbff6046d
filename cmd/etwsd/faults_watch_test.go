package main

import (
	"strings"
	"testing"

	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
)

// watched gives the changes that a watch has printed, such as "+001-01-3".
func watched(t *testing.T, watch *process) (changes string) {
	for line := range strings.Lines(watch.out.String()) {
		if strings.HasSuffix(line, "\n") {
			event := parse[faultlist.Event](t, line)
			changes += map[bool]string{false: " +", true: " -"}[event.Cleared] + event.ENB.String()
		}
	}
	return changes
}

func TestAWatchMissesNothingInABreak(t *testing.T) {
	s := serveCBCAlone(t).completeNetwork(t)
	setLink := func(enb, down string) {
		curlJSON[any](t, "200", "-X", "PUT", s.enbs.url(t)+"/v1/emulator/enbs/"+enb+"/faults", "-d", `{"link_down": `+down+`}`)
		eventually(t, "the MME to notice", func() bool {
			return strings.Contains(ask(t, 0, "faults --url "+s.core.url(t)), "001-01-"+enb+" ") == (down == "true")
		})
	}
	setLink("3", "true")
	network := newRelay(t, s.core.url(t))
	watch := launch(t, "faults --watch --json --url "+network.URL)
	hakodate := launch(t, "faults --watch --area 01202")
	otherReason := launch(t, "faults --watch --reason no_confirm --url "+s.core.url(t))
	await := func(p *process, text string) {
		eventually(t, text, func() bool { return strings.Contains(p.out.String()+p.log.String(), text) })
	}
	await(watch, "001-01-3")
	await(hakodate, "CHANGE")
	await(otherReason, "CHANGE")

	// Comparing lists would not show an eNB that went and came back meanwhile.
	network.target.Store(nil)
	network.CloseClientConnections()
	await(watch, "may be stale")
	setLink("20", "true")
	await(hakodate, "listed   001-01-20")
	setLink("20", "false")
	await(hakodate, "cleared  001-01-20")
	network.pointAt(t, s.core.url(t))
	eventually(t, "the missed changes", func() bool { return watched(t, watch) == " +001-01-3 +001-01-20 -001-01-20" })
	expectIn(t, watch.log.String(), "is back")
	nt.Equal(t, "Hokuto's eNB among Hakodate's", strings.Contains(hakodate.out.String(), "001-01-3 "), false)
	nt.Equal(t, "lost links under another reason", strings.Contains(otherReason.out.String(), "link_lost"), false)

	// A restarted node has no events from before.
	network.target.Store(nil)
	s.core.crash(t)
	s.core = launch(t, s.mmeArgs)
	setLink("3", "false")
	network.pointAt(t, s.core.url(t))
	eventually(t, "the return", func() bool { return strings.Contains(watched(t, watch), "-001-01-3") })

	expectIn(t, ask(t, refusedStatus, "faults --watch --area 99999"), "no area")
	ask(t, unreachableStatus, "faults --watch --retries 0 --url 127.0.0.1:0")
}
