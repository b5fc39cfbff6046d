//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	"etwsd/internal/lab/enb"
	"etwsd/internal/node"
	"etwsd/internal/sctp/transport"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/pgtest"
	"etwsd/internal/web/leadership"
	"etwsd/mme"
)

// cluster is CBCs on one PostgreSQL, with an MME and the scenario's eNBs.
type cluster struct {
	t        testing.TB
	server   *pgtest.Server
	database string
	udpPort  int
	members  []*member
	enbs     *node.ENBs
	air      *airLog
}

type member struct {
	*process
	url, args, data string
	cable           *pgtest.Cable
}

func startCluster(t testing.TB, size int, flags string) *cluster {
	c := &cluster{t: t, server: pgtest.Start(t), air: &airLog{events: map[string][]enb.Event{}}}
	c.database = c.server.NewDatabase()
	network := nt.Scenario(t)
	core, err := node.StartMME(t.Context(), node.MMEOptions{Config: mme.Config{Topology: network, Log: nt.Quiet}, Wire: node.Wire{Transport: transport.UDP, UDPPort: nt.FreePort(t)}, HTTP: "127.0.0.1:0", Data: t.TempDir()})
	nt.Must(t, err)
	c.enbs, err = node.StartENBs(t.Context(), enb.Config{Topology: network, MMEs: []string{core.S1}, Observe: c.air.add, Log: nt.Quiet}, core.Wire)
	nt.Must(t, err)
	t.Cleanup(func() { nt.Must(t, c.enbs.Stop()); nt.Must(t, core.Stop()) })
	c.udpPort = core.Wire.UDPPort
	for range size {
		c.add(flags)
	}
	return c
}

func (c *cluster) add(flags string) *member {
	address, cable := nt.FreeAddress(c.t), c.server.NewCable()
	m := &member{url: "http://" + address, cable: cable, data: c.t.TempDir()}
	m.args = fmt.Sprintf("cbc --transport udp --udp-port %d --topology %s --keep-warnings 0 --data %s --http %s --store %s?sslmode=disable %s",
		c.udpPort, topologyFile, m.data, address, pgtest.URL(cable.Address, c.database), flags)
	m.start(c.t)
	c.members = append(c.members, m)
	c.leader()
	var urls []string
	for _, next := range c.members {
		urls = append(urls, next.url)
	}
	c.t.Setenv("ETWSD_URL", strings.Join(urls, ","))
	return m
}

func (m *member) start(t testing.TB) {
	p := launch(t, m.args)
	t.Cleanup(func() {
		_ = p.Process.Signal(syscall.SIGCONT) // it may have ended
		nt.Equal(t, "the password is in the log", strings.Contains(p.log.String(), pgtest.Password), false)
	})
	m.process = p
	p.url(t)
}

func (m *member) stop(t testing.TB) {
	nt.Must(t, m.Process.Signal(syscall.SIGTERM))
	nt.Must(t, m.Wait())
}

type answered struct {
	status int
	body   string
	header http.Header
}

// ask follows no redirect, and gives the status 0 where no answer comes.
func (m *member) ask(method, path, key, body string, patience time.Duration) answered {
	request, _ := http.NewRequest(method, m.url+path, strings.NewReader(body))
	request.Header.Set("Idempotency-Key", key)
	web := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: patience, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := web.Do(request)
	if err != nil {
		return answered{}
	}
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		return answered{}
	}
	return answered{response.StatusCode, string(text), response.Header}
}

func (m *member) get(path string) answered { return m.ask(http.MethodGet, path, "", "", time.Minute) }

func (m *member) view() (status leadership.Status) {
	_ = json.Unmarshal([]byte(m.get(leadership.Path).body), &status) // none is no role
	return status
}

func (c *cluster) leader(but ...*member) (leader *member) {
	c.t.Helper()
	eventually(c.t, "a leader", func() bool {
		for _, m := range c.members {
			if (len(but) == 0 || m != but[0]) && m.ask(http.MethodGet, "/readyz", "", "", time.Second).status == http.StatusOK {
				leader = m
			}
		}
		return leader != nil
	})
	return leader
}

func (c *cluster) expectChanges(text string, want int) {
	c.t.Helper()
	eventually(c.t, fmt.Sprint(want, " changes on the air for ", text), func() bool { return len(c.air.of(text)) >= want })
	nt.Equal(c.t, "changes on the air for "+text, len(c.air.of(text)), want)
}

func (c *cluster) did(_ enb.State, err error) { nt.Must(c.t, err) }

func oneCell(text string, site uint32) string {
	return fmt.Sprintf("send --type tsunami --cell %v --text %s --key %s --timeout 1h", nt.Cells(site)[0], text, text)
}
