package main

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

// The eNBs are in one network namespace, and the MME and the CBC in another.
func TestLossAndPartitionBetweenNamespaces(t *testing.T) {
	needCurl(t)
	testenv.Tools(t, "netns", "ip", "nft", "unshare", "nsenter")
	testenv.InOwnNetwork(t, func() {
		shell := func(script string) string {
			out, err := exec.Command("sh", "-ec", script).CombinedOutput()
			if err != nil {
				t.Fatalf("%s: %v\n%s", script, err, out)
			}
			return string(out)
		}
		holder := exec.CommandContext(t.Context(), "unshare", "-n", "sleep", "600")
		nt.Must(t, holder.Start())
		t.Cleanup(func() { _ = holder.Wait() }) // it is killed
		eventually(t, "the second namespace", func() bool {
			name, _ := os.ReadFile(fmt.Sprintf("/proc/%d/comm", holder.Process.Pid))
			return string(name) == "sleep\n"
		})
		pid := strconv.Itoa(holder.Process.Pid)
		shell("ip link add core type veth peer name sites netns " + pid + "; ip addr add 10.99.0.1/24 dev core; ip link set core up")
		shell("nsenter -n -t " + pid + " sh -ec 'ip addr add 10.99.0.2/24 dev sites; ip link set sites up'")
		// Dropping on the way in, at both ends, tells the sender nothing.
		lose := func(percent int) {
			rules := fmt.Sprintf(`nft 'flush ruleset; table ip loss { chain arriving { type filter hook input priority 0; iifname != "lo" numgen random mod 100 <= %d counter drop; }; }'`, percent-1)
			if percent == 0 {
				rules = "nft flush ruleset"
			}
			shell(rules + "; nsenter -n -t " + pid + " " + rules)
		}

		lose(5)
		shared := " --transport udp --topology " + topologyFile
		core := launch(t, "mme --s1 10.99.0.1 --data "+t.TempDir()+shared)
		centre := launch(t, "cbc --data "+t.TempDir()+shared)
		enbs := launchUnder(t, []string{"nsenter", "-n", "-t", pid}, "enb --json --mme 10.99.0.1"+shared)
		count := func(url, text string) int { _, body := curl(t, url); return strings.Count(body, text) }
		faults := func() int {
			return count(core.url(t)+"/v1/faults", `"reason"`) + count(centre.url(t)+"/v1/faults", `"reason"`)
		}
		eventually(t, "all links", func() bool { return count(core.url(t)+"/v1/enbs", `"connected":true`) == 31 })

		post := func() cbc.Warning {
			_, body := curl(t, centre.url(t)+"/v1/warnings", "-d", `{"type": "tsunami", "text": "高台へ", "target": {"areas": ["01236", "01202"]}}`)
			return parse[cbc.Warning](t, body)
		}
		awaitEverywhere := func(warning cbc.Warning) {
			eventually(t, "every cell to broadcast, and none to be listed", func() bool {
				status := curlJSON[cbc.Warning](t, "200", centre.url(t)+"/v1/warnings/"+warning.ID)
				return status.Settled && status.Counts[cbc.CellBroadcasting] == 31 && faults() == 0
			})
			nt.Equal(t, "cells that started it", strings.Count(enbs.out.String(), fmt.Sprintf(`"started","message_id":4353,"serial":%d,`, warning.Serial)), 31)
		}
		for range 5 {
			awaitEverywhere(post())
		}
		counter := shell("nft list ruleset")
		nt.Equal(t, "nothing was dropped", strings.Contains(counter, "packets 0 "), false)
		t.Log("listed for a while under loss:", count(core.url(t)+"/v1/faults/history", `"cleared":true`), counter)

		lose(100)
		began := time.Now()
		eventually(t, "the MME to notice", func() bool { return count(core.url(t)+"/v1/faults", "link_lost") == 31 })
		t.Log("the partition was noticed after", time.Since(began))
		during := post()
		lose(0)
		began = time.Now()
		awaitEverywhere(during)
		t.Log("all cells broadcast", time.Since(began), "after it healed")
	})
}
