package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	"etwsd/internal/node"
	"etwsd/internal/sctp/transport"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

var (
	crashes   = flag.Int("crashes", 12, "how often the crash test kills a node")
	crashSeed = flag.Uint64("crash-seed", 1, "the seed of the crash test")
)

// airLog is what the eNBs really broadcast, by the text of each warning.
type airLog struct {
	mu     sync.Mutex
	events map[string][]enb.Event
}

func (a *airLog) add(event enb.Event) {
	if text, _ := pws.DecodeText(event.Content.Coding, event.Content.Octets); event.MessageID.IsETWS() {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.events[text] = append(a.events[text], event)
	}
}

func (a *airLog) of(text string) []enb.Event {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Clone(a.events[text])
}

// insist repeats a request until the CBC acknowledges it, as a CBE would.
func insist(t *testing.T, method, url, key, body string) (warning cbc.Warning) {
	client := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: 30 * time.Second}
	for deadline := time.Now().Add(3 * time.Minute); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
		request, _ := http.NewRequest(method, url, strings.NewReader(body))
		request.Header.Set("Idempotency-Key", key)
		answer, err := client.Do(request)
		if err != nil {
			continue
		}
		err = json.NewDecoder(answer.Body).Decode(&warning)
		if _ = answer.Body.Close(); answer.StatusCode > http.StatusAccepted {
			t.Errorf("%s %s: %s", method, url, answer.Status)
		}
		if err == nil {
			return warning
		}
	}
	t.Errorf("%s %s was never answered", method, url)
	return warning
}

// sender posts warnings for a cell of its own, so that none displaces another. It
// kills each once it is on the air, and gives their texts.
func sender(ctx context.Context, t *testing.T, url string, air *airLog, site uint32) (texts []string) {
	for n := 0; ctx.Err() == nil && !t.Failed(); n++ {
		text := fmt.Sprintf("warning %d of %d", n, site)
		body := fmt.Sprintf(`{"type": %q, "text": %q, "timeout_s": 3600, "target": {"cells": ["%v"]}}`, pws.Hazard(n%5), text, nt.Cells(site)[0])
		id := insist(t, http.MethodPost, url, text, body).ID
		texts = append(texts, text)
		for deadline := time.Now().Add(3 * time.Minute); air.of(text) == nil && time.Now().Before(deadline); {
			time.Sleep(20 * time.Millisecond)
		}
		time.Sleep(time.Duration(100+50*site) * time.Millisecond)
		insist(t, http.MethodDelete, url+"/"+id, "", "")
	}
	return texts
}

func TestRandomCrashesLoseAndRepeatNothing(t *testing.T) {
	needCurl(t)
	random, port, network := rand.New(rand.NewPCG(*crashSeed, 0)), nt.FreePort(t), nt.Scenario(t)
	address := nt.FreeAddress(t)
	url := "http://" + address + "/v1/warnings"
	shared := fmt.Sprintf(" --transport udp --udp-port %d --topology %s --data %s", port, topologyFile, t.TempDir())
	args := []string{"cbc --keep-warnings 0 --http " + address + shared, "mme --http 127.0.0.1:0" + shared}
	nodes := []*process{launch(t, args[0]), launch(t, args[1])}
	air := &airLog{events: make(map[string][]enb.Event)}
	enbs, err := node.StartENBs(t.Context(), enb.Config{Topology: network, MMEs: []string{"127.0.0.1"}, Silent: []pws.ENBID{nt.ENB(30)}, Observe: air.add, Log: nt.Quiet},
		node.Wire{Transport: transport.UDP, UDPPort: port})
	nt.Must(t, err)
	defer func() { nt.Must(t, enbs.Stop()) }()

	// One warning finds a fault, and is left to expire amid the crashes.
	expiring := insist(t, http.MethodPost, url, "", `{"type": "other", "text": "expiring", "timeout_s": 8, "target": {"cells": ["001-01-7425", "001-01-7681"]}}`)
	firstFaults := func() (entries []string) {
		for _, p := range nodes {
			history := curlJSON[struct{ Events []json.RawMessage }](t, "200", p.url(t)+"/v1/faults/history?limit=100000&enb=001-01-30").Events
			if len(history) > 0 {
				entries = append(entries, string(history[len(history)-1]))
			}
		}
		return entries
	}
	eventually(t, "the fault", func() bool { return len(firstFaults()) == 2 })
	historyBefore := firstFaults()

	traffic, stopTraffic := context.WithCancel(t.Context())
	var senders sync.WaitGroup
	sent := make([][]string, 6)
	for site := range sent {
		senders.Go(func() { sent[site] = sender(traffic, t, url, air, uint32(site)) })
	}
	for range *crashes {
		// Some strike during a start-up, and some when all links have come back.
		time.Sleep(time.Duration(random.IntN([]int{50, 500, 1000, 5000}[random.IntN(4)])) * time.Millisecond)
		victim := random.IntN(len(nodes))
		nodes[victim].crash(t)
		nodes[victim] = launch(t, args[victim])
	}
	stopTraffic()
	senders.Wait()
	eventually(t, "every cell to stop, and the warning to expire", func() bool {
		return enbs.OnAir() == nil && insist(t, http.MethodGet, url+"/"+expiring.ID, "", "").State == cbc.Expired
	})
	nt.Equal(t, "the start of the fault history", firstFaults(), historyBefore)

	texts, textOf := slices.Concat(sent...), make(map[[2]uint16]string)
	for _, text := range texts {
		// Once on the air and once off: not lost, not a second warning, not back.
		events := air.of(text)
		if len(events) != 2 || events[0].Change != enb.Started {
			t.Fatalf("%s: %+v", text, events)
		}
		key := [2]uint16{uint16(events[0].MessageID), uint16(events[0].Serial)}
		nt.Equal(t, "an earlier warning with the serial of "+text, textOf[key], "")
		textOf[key] = text
	}
	stored := curlJSON[struct{ Warnings []cbc.Warning }](t, "200", url+"?limit=1").Warnings[0].ID
	nt.Equal(t, "warnings stored", stored, fmt.Sprint(len(texts)+1))
	t.Logf("%d crashes, %d warnings", *crashes, len(texts))
}
