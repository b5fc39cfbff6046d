package api_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"etwsd/api"
	"etwsd/faultlist"
	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/mme"
)

func TestFaultQueries(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		for _, id := range []uint32{20, 3} { // in Hakodate at second 1, and in Hokuto at 11
			_, err := r.enbs.SetFaults(nt.ENB(id), enb.Faults{LinkDown: true})
			nt.Must(r.t, err)
			time.Sleep(10 * time.Second)
		}
		r.probe(200, "{}")
		ids := func(path, field string) (ids string) {
			for _, fault := range r.ask(r.mme, 200, "GET", path, "").json[field].([]any) {
				ids += strings.TrimPrefix(fault.(object)["enb"].(string), "001-01")
			}
			return ids
		}
		const second = "2000-01-01T00:00:"
		for query, want := range map[string]string{
			"": "-3-12-20", "area=01236": "-3-12", "area=01236,01202": "-3-12-20", "reason=link_lost": "-3-20", "q=3073": "-12",
			"from=" + second + "05Z&to=" + second + "15Z": "-3", "sort=-since": "-12-3-20", "sort=reason": "-3-20-12",
			"limit=1&offset=1": "-12", "offset=9": "",
		} {
			nt.Equal(r.t, query, ids("/v1/faults?"+query, "faults"), want)
		}
		nt.Equal[any](r.t, "total", r.ask(r.mme, 200, "GET", "/v1/faults?limit=1&area=01236", "").json["total"], 2.0)
		for query, want := range map[string]string{"": "-12-3-20", "area=01202": "-20", "reason=no_confirm": "-12", "to=" + second + "15Z&offset=1": "-20"} {
			nt.Equal(r.t, "history "+query, ids("/v1/faults/history?"+query, "events"), want)
		}
		for _, query := range []string{"area=99999", "reason=tired", "from=yesterday", "limit=0"} {
			r.ask(r.mme, 422, "GET", "/v1/faults?"+query, "")
		}
	})
}

func BenchmarkFaultPage(b *testing.B) {
	const sites, dead = 137_500, 29_000
	var cells strings.Builder
	cells.WriteString("mcc,mnc,enb,cell,tac,lat,lon,area\n")
	list := faultlist.New(nil)
	for id := range uint32(sites) {
		fmt.Fprintf(&cells, "001,01,%d,1,%d,%f,%f,a%d\n", id, id/100, 36+float64(id/400)*0.005, 139+float64(id%400)*0.005, id/10_000)
		if id%4 == 0 && id < 4*dead {
			list.Set(nt.ENB(id), nt.Cells(id), faultlist.NoLink, time.Unix(int64(id*7919%dead), 0))
		}
	}
	stored := nt.Store(b)
	nt.Must(b, stored.SaveFaultEvents(list.TakeEvents()))
	core, err := mme.New(mme.Config{Topology: nt.Network(b, cells.String()), Store: stored, Log: nt.Quiet})
	nt.Must(b, err)
	routes := api.NewMME(api.MMEConfig{MME: core, Store: stored})
	for _, query := range []string{"offset=20000", "sort=-since", "area=a3", "q=77"} {
		b.Run(query, func(b *testing.B) {
			for b.Loop() {
				answer := httptest.NewRecorder()
				routes.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/v1/faults?limit=100&"+query, nil))
				nt.Equal(b, "faults on the page", strings.Count(answer.Body.String(), `"reason"`), 100)
			}
		})
	}
}
