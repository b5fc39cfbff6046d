package console_test

import (
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"etwsd/api"
	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/web/httpapi"
	"etwsd/internal/web/leadership"
	"etwsd/internal/web/monitor"
)

func TestAStandbySaysWhoLeadsAndOffersNoChange(t *testing.T) {
	leader := startLonelyCBC(t, nt.Scenario(t), nt.ENB(12))
	leader.warn(t, "Go uphill", "01236")
	standby, err := cbc.New(cbc.Config{Topology: nt.Scenario(t), Store: leader.store, Standby: true, Log: nt.Quiet})
	nt.Must(t, err)
	nt.Must(t, standby.Refresh())
	var status atomic.Pointer[leadership.Status]
	become := func(next leadership.Status) {
		next.Store = "postgres"
		status.Store(&next)
		standby.Monitor().Events.Publish(monitor.Event{Kind: "leader", Data: next})
	}
	become(leadership.Status{Role: leadership.Standby, Leader: "http://first:8080"})
	routes := api.NewCBC(api.CBCConfig{CBC: standby, Store: leader.store, Log: nt.Quiet}).(*httpapi.Router)
	leadership.Register(routes.API, standby.Monitor(), func() leadership.Status { return *status.Load() })
	server := httptest.NewServer(routes)
	t.Cleanup(server.Close)

	p := openPage(t, server.URL, 1360)
	p.see("#role", "Standby of http://first:8080")
	p.see("#fault-list", "001-01-12")
	p.activate("#tab-warnings", "#warnings .card")
	p.see("#warning-text", "Go uphill")
	p.see("body", "This is a standby")
	p.until("!document.body.innerText.includes('No MME link') && ['new-warning', 'kill'].every(id => !document.getElementById(id).checkVisibility())")
	become(leadership.Status{Role: leadership.CutOff, StoreLost: "PostgreSQL <b>is</b> unavailable"})
	p.see("#role", "Cut off")
	p.see("body", "PostgreSQL <b>is</b> unavailable. No new warning", "sends only stops")
	p.until("kill.checkVisibility()")
}
