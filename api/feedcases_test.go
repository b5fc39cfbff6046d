package api_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

// aired is one public warning as the eNBs have it.
type aired struct {
	id     pws.MessageID
	serial pws.Serial
	text   string
	enbs   []int
}

// aired lists them by their first eNB, and then by identifier.
func (r *rig) aired() (list []aired) {
	r.t.Helper()
	time.Sleep(time.Second)
	found := map[string]aired{}
	for _, broadcast := range r.enbs.OnAir() {
		if broadcast.MessageID.IsWarning() {
			text, err := pws.DecodeText(broadcast.Content.Coding, broadcast.Content.Octets)
			nt.Must(r.t, err)
			key := fmt.Sprint(broadcast.MessageID, broadcast.Serial)
			found[key] = aired{broadcast.MessageID, broadcast.Serial, text, slices.Sorted(slices.Values(append(found[key].enbs, int(broadcast.Cell.ECI>>8))))}
		}
	}
	return slices.SortedFunc(maps.Values(found), func(a, b aired) int { return slices.Compare([]int{a.enbs[0], int(a.id)}, []int{b.enbs[0], int(b.id)}) })
}

// enbsIn reads ranges such as 0-6,8-30, and leaves out the rig's silent eNB.
func enbsIn(ranges string) (enbs []int) {
	for span := range strings.FieldsSeq(strings.ReplaceAll(ranges, ",", " ")) {
		var from, to int
		if read, _ := fmt.Sscanf(span, "%d-%d", &from, &to); read == 1 {
			to = from
		}
		for enb := from; enb <= to; enb++ {
			if enb != 12 {
				enbs = append(enbs, enb)
			}
		}
	}
	return enbs
}

// saying is an answer's reason and notes.
func saying(answer object) string { return fmt.Sprint(answer["reason"], answer["notes"]) }

// accept posts a document that may or may not start a warning.
func (r *rig) accept(body string) (answer object) {
	r.t.Helper()
	recorded := httptest.NewRecorder()
	r.cbc.ServeHTTP(recorded, httptest.NewRequest(http.MethodPost, "/v1/warnings", strings.NewReader(body)))
	started := 201
	if !r.mmeUp.Load() {
		started = 202
	}
	if recorded.Code != 200 && recorded.Code != started {
		r.t.Fatalf("%d: %s", recorded.Code, recorded.Body)
	}
	nt.Must(r.t, json.Unmarshal(recorded.Body.Bytes(), &answer))
	return answer
}

func TestFeedCases(t *testing.T) {
	var cases []struct {
		Post  []string
		OnAir []struct {
			Type, ENBs   string
			Holds, Lacks []string
		} `json:"on_air"`
		SameSerial bool `json:"same_serial"`
		Says       string
	}
	// The rig's clock starts in 2000, so what was long ago must be earlier still.
	file := func(name string) string {
		return strings.ReplaceAll(nt.ReadFile(t, filepath.Join("testdata", "feeds", name)), ">2009-", ">1989-")
	}
	nt.Must(t, json.Unmarshal([]byte(file("expected.json")), &cases))
	for _, test := range cases {
		t.Run(test.Post[len(test.Post)-1], func(t *testing.T) {
			withNodes(t, true, func(r *rig) {
				answer := r.accept(file(test.Post[0]))
				before := r.aired()
				for _, name := range test.Post[1:] {
					answer = r.accept(file(name))
				}
				r.expectIn(saying(answer), test.Says)
				got := r.aired()
				if len(got) != len(test.OnAir) {
					r.t.Fatalf("on the air: %v, want %v; %s", got, test.OnAir, saying(answer))
				}
				for i, want := range test.OnAir {
					nt.Equal(r.t, "type and eNBs", []any{got[i].id.Hazard().String(), got[i].enbs}, []any{want.Type, enbsIn(want.ENBs)})
					for _, words := range want.Holds {
						r.expectIn(got[i].text, words)
					}
					for _, words := range want.Lacks {
						nt.Equal(r.t, got[i].text+" has "+words, strings.Contains(got[i].text, words), false)
					}
					if test.SameSerial {
						nt.Equal(r.t, "serial", got[i].serial, before[0].serial)
					}
				}
			})
		})
	}
}
