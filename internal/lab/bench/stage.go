package bench

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"runtime"
	"slices"
	"strings"

	"etwsd/cbc"
	"etwsd/internal/node"
	"etwsd/internal/web/httpapi"
)

// maxMMEs is the addresses 127.0.0.1 to 127.0.0.64. Over UDP a CBC reaches all its
// MMEs on one port, so each needs its own.
const maxMMEs = 64

// stage is the running nodes. The CBC is in this process.
type stage struct {
	Options
	dead deadENBs
	// fail ends the run.
	fail context.CancelCauseFunc

	wire       node.Wire
	mmes, enbs []*process
	cbc        *cbc.CBC
	cbcURL     string
	closers    closers
}

func (s *stage) start(ctx context.Context) error {
	network, err := s.Shape.Network()
	if err != nil {
		return err
	}
	if _, err := divide(network, s.MMEs); err != nil {
		return err
	}
	if s.dead = deadAmong(scatter(network, s.deadENBs())); len(s.dead) == s.Shape.ENBs {
		return errors.New("a run needs at least one eNB that is not dead")
	}
	data, err := os.MkdirTemp("", "etwsd-bench-")
	if err != nil {
		return err
	}
	s.closers.add(func() error { return os.RemoveAll(data) })
	s.wire.Transport = s.Transport
	addresses := make([]string, s.MMEs)
	for i := range addresses {
		if addresses[i], err = s.startMME(ctx, i, data); err != nil {
			return err
		}
	}
	cbcNode, err := node.StartCBC(ctx, node.CBCOptions{
		Config: cbc.Config{Topology: network, MMEs: addresses, Log: s.Log.With("node", "cbc")},
		Wire:   s.wire, HTTP: "127.0.0.1:0", Data: data,
		MoreRoutes: func(_ *httpapi.Router, core *cbc.CBC) { s.cbc = core },
	})
	if err != nil {
		return err
	}
	s.cbcURL = cbcNode.URL
	s.closers.add(cbcNode.Stop)
	return await(ctx, "the CBC to reach every MME, and to list the dead", func() bool {
		return !slices.ContainsFunc(s.cbc.MMEs(), func(mme cbc.MME) bool { return !mme.Connected }) && len(s.cbc.Faults()) >= len(s.dead)
	})
}

// startMME returns its SBc-AP address, once its eNBs have set up.
func (s *stage) startMME(ctx context.Context, index int, data string) (string, error) {
	launch := func(name string, among *[]*process, method string, order Order, result any) error {
		// With more threads than cores, one would often be put aside with a lock in hand.
		p, err := startProcess(name, s.Command, max(runtime.GOMAXPROCS(0)/s.MMEs, 1), s.CommandLog, s.fail)
		if err != nil {
			return err
		}
		*among = append(*among, p)
		s.closers.add(p.stop)
		return p.call(ctx, method, order, result)
	}
	name, order := fmt.Sprint("MME ", index+1), Order{
		Shape: s.Shape, Index: index, MMEs: s.MMEs, DeadENBs: len(s.dead),
		Address: fmt.Sprint("127.0.0.", index+1), Wire: s.wire, UDPBuffer: s.UDPBuffer, Data: data,
	}
	var listening Listening
	if err := launch(name, &s.mmes, "MMEHost.Start", order, &listening); err != nil {
		return "", err
	}
	s.wire, order.Wire, order.Address = listening.Wire, listening.Wire, listening.S1
	if err := launch("the eNBs of "+name, &s.enbs, "ENBHost.Start", order, nil); err != nil {
		return "", err
	}
	return listening.SBc, s.mmes[index].call(ctx, "MMEHost.AwaitENBs", None{}, nil)
}

func (s *stage) liveENBs() int { return s.Shape.ENBs - len(s.dead) }

func (s *stage) liveCells() int { return s.liveENBs() * s.Shape.CellsPerENB }

// callCBC makes one HTTP request, on a connection of its own.
func (s *stage) callCBC(ctx context.Context, method, path, body string, answer any) error {
	request, err := http.NewRequestWithContext(ctx, method, s.cbcURL+path, strings.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		return err
	}
	if response.StatusCode >= http.StatusMultipleChoices || json.Unmarshal(text, answer) != nil {
		return fmt.Errorf("the CBC answered %s: %.200s", response.Status, text)
	}
	return nil
}
