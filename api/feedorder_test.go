package api_test

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

// chain gives the messages of steps such as "Update AB 2 minor": a type, areas, a text and a flag.
// refers picks among the ids of the earlier ones.
func chain(prefix, steps string, refers func(earlier []string) []string) (posts []string) {
	flags := map[string]string{"minor": parameter("MinorChange", "text"), "blocked": parameter("BLOCKCHANNEL", "CMAS")}
	var ids []string
	for i, step := range strings.Split(steps, ", ") {
		fields := append(strings.Fields(step), "", "")
		id, block := fmt.Sprintf("%c%s", 'a'+i, prefix), info("Tsunami", named(strings.Split(fields[1], "")...), "<headline>"+fields[2]+"</headline>"+flags[fields[3]])
		posts, ids = append(posts, alert(id, fields[0], strings.Join(refers(ids), " "), block)), append(ids, id)
	}
	return posts
}

func orders(size int) [][]int {
	if size == 0 {
		return [][]int{nil}
	}
	var all [][]int
	for _, shorter := range orders(size - 1) {
		for at := range size {
			all = append(all, slices.Insert(slices.Clone(shorter), at, size-1))
		}
	}
	return all
}

// takeLive ends the live warnings, and gives each area of each with its text, as in "A2 B2".
func (r *rig) takeLive() string {
	var warned []string
	for _, listed := range r.get("/v1/warnings?limit=4")["warnings"].([]any) {
		if warning := listed.(object); warning["state"] != "killed" {
			for _, area := range warning["target"].(object)["areas"].([]any) {
				warned = append(warned, fmt.Sprint(area, warning["text"]))
			}
			r.ask(r.cbc, 200, "DELETE", fmt.Sprint("/v1/warnings/", warning["id"]), "")
		}
	}
	return strings.Join(slices.Sorted(slices.Values(warned)), " ")
}

func TestMessagesHaveTheResultOfTheOrderInWhichTheyWereSent(t *testing.T) {
	for steps, want := range map[string]string{
		"Alert AB 1, Update ABC 2, Cancel A":                      "B2 C2",
		"Alert ABC 1, Cancel A, Cancel B":                         "C1",
		"Alert ABC 1, Cancel A, Cancel AB":                        "C1",
		"Alert ABC 1, Update AB 1 blocked, Cancel A":              "B1",
		"Alert ABC 1, Update AB 2, Update A 2 blocked":            "A2",
		"Alert ABC 1, Cancel A, Update AB 1":                      "A1 B1",
		"Alert ABC 1, Update BC 2, Update AB 1":                   "A1 B1",
		"Alert ABC 1, Cancel A, Update ABC 1 minor":               "A1 B1 C1",
		"Alert AB 1, Update AB 2, Update AB 2 minor":              "A2 B2",
		"Alert AB 1, Update ABC 2, Cancel A, Update AB 2 blocked": "B2",
		"Alert ABC 1, Cancel A, Update BC 2, Cancel B":            "C2",
	} {
		for mode, refers := range map[string]func([]string) []string{
			"all":      func(ids []string) []string { return ids },
			"previous": func(ids []string) []string { return ids[max(len(ids)-1, 0):] },
			"first":    func(ids []string) []string { return ids[:min(len(ids), 1)] },
		} {
			t.Run(steps+"/"+mode, func(t *testing.T) {
				withNodes(t, false, func(r *rig) {
					r.centre.Topology = nt.Network(t, "mcc,mnc,enb,cell,tac,lat,lon,radius_m,area\n001,01,1,1,1,0,0,900,A\n001,01,2,1,1,0,0.1,900,B\n001,01,3,1,1,0,0.2,900,C\n")
					r.restart()
					for round, order := range orders(strings.Count(steps, ",") + 1) {
						posts := chain(fmt.Sprint(round), steps, refers)
						for _, at := range slices.Concat(order, order) {
							r.accept(posts[at])
						}
						if got := r.takeLive(); got != want {
							r.t.Errorf("in the order %v: %s, want %s", order, got, want)
						}
					}
				})
			})
		}
	}
}

// The records are as release 434daae wrote them.
func TestTheRecordsOfAnEarlierReleaseStillCount(t *testing.T) {
	key := func(id string) string { return fmt.Sprintf("alert/%x", sha256.Sum256([]byte(`["city","`+id+`"]`))) }
	withNodes(t, true, func(r *rig) {
		_, err := r.desk.CBC.Apply(cbc.Change{
			Create: []cbc.Request{{Type: pws.Tsunami, Text: "Run", Target: topology.Target{Areas: []string{"01202", "01236"}}}},
			Entries: func([]string) ([]store.Entry, error) {
				return []store.Entry{
					{Key: key("a"), Expires: time.Now().Add(time.Hour), Value: []byte(`{"sent":"1999-12-31T23:00:00Z","successor":"` + key("c") + `"}`)},
					{Key: key("c"), Expires: time.Now().Add(time.Hour), Value: []byte(`{"sent":"1999-12-31T23:02:00Z","warnings":["1"]}`)},
				}, nil
			},
		})
		nt.Must(r.t, err)
		r.expectIn(r.post(200, "", alert("b", "Update", "a", tsunamiInfo(hokutoCode)))["reason"], "later message")
		r.post(200, "", alert("d", "Cancel", "a", tsunamiInfo(hakodateCode)))
		r.expectAlerting(alerting{pws.Tsunami: inHokuto})
		r.post(200, "", alert("e", "Cancel", "c"))
		r.expectAlerting(alerting{})
	})
}

func TestAnUpdateFollowsWhatItRefersToWhateverTheClocksSay(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		r.post(201, "", alert("a", "Alert", "", tsunamiInfo(hokutoCode)))
		r.post(201, "", alert("c", "Update", "a", tsunamiInfo(hokutoCode)))
		r.post(201, "", alert("b", "Update", "a c", info("Flood", hakodateCode, "")))
		nt.Equal(r.t, "on the air", r.texts(), []string{"Flood"})
	})
}
