package enb

import (
	"context"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/danielgtaylor/huma/v2/humatest"

	"etwsd/internal/sctp/link"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/s1ap"
)

func TestRefuseConcurrent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ours, theirs := nt.Pipe(8)
		network := nt.Network(t, threeCells)
		emulator := New(Config{
			Topology: network, MMEs: []string{"mme"}, Log: nt.Quiet,
			Dial: func(context.Context, string) (link.Conn, error) { return theirs, nil },
		})
		_, api := humatest.New(t)
		RegisterRoutes(api, emulator, network)
		set := api.Do(http.MethodPut, "/v1/emulator/enbs/7/faults", map[string]bool{"refuse_concurrent": true})
		nt.Equal(t, "the route shows it", strings.Contains(set.Body.String(), `"refuse_concurrent":true`), true)
		nt.Go(t, emulator.Run)
		mme := nt.S1Peer(t, ours)
		mme.Heard()

		mme.Say(text(1, false))
		mme.Say(text(2, true))
		mme.Expect(
			&s1ap.WriteReplaceWarningResponse{MessageID: 4353, Serial: 1, Completed: &pws.AreaReport{Cells: reports(0, 1, 2, 3)}},
			&s1ap.WriteReplaceWarningResponse{MessageID: 4353, Serial: 2})
		var onAir []pws.Serial
		for _, broadcast := range emulator.OnAir() {
			onAir = append(onAir, broadcast.Serial)
		}
		nt.Equal(t, "on the air", onAir, []pws.Serial{1, 1, 1})
	})
}
