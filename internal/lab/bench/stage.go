package bench

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"etwsd/cbc"
	"etwsd/internal/node"
	"etwsd/internal/sctp/link"
	"etwsd/internal/sctp/transport"
	"etwsd/internal/web/httpapi"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

const freePort = "127.0.0.1:0"

// stage is the running nodes. The MME is wired here and not by package node,
// since the bare transport must use the very same associations.
type stage struct {
	Options
	network *topology.Network
	dead    map[pws.ENBID]bool
	data    string
	// fail ends the run.
	fail context.CancelCauseFunc

	mme      *mme.MME
	mmeStore *store.Store
	s1, sbc  meter
	wire     node.Wire
	cbc      *cbc.CBC
	cbcNode  *node.Node

	enbs    enbProcess
	closers []func() error
}

func (s *stage) start(ctx context.Context) (err error) {
	if s.network, err = s.Shape.Network(); err != nil {
		return err
	}
	dead := scatter(s.network, s.deadENBs())
	if len(dead) == s.Shape.ENBs {
		return errors.New("a run needs at least one eNB that is not dead")
	}
	s.dead = make(map[pws.ENBID]bool)
	for _, enb := range dead {
		s.dead[enb] = true
	}
	if s.data, err = os.MkdirTemp("", "etwsd-bench-"); err != nil {
		return err
	}
	s.closers = append(s.closers, func() error { return os.RemoveAll(s.data) })
	s1, sbc, err := s.startMME()
	if err != nil {
		return err
	}
	order := enbOrder{Shape: s.Shape, Dead: dead, MME: s1, Transport: s.wire.Transport, UDPPort: s.wire.UDPPort, UDPBuffer: s.UDPBuffer}
	s.enbs, err = startENBs(s.ENBCommand, order, s.ENBLog, s.fail)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, s.enbs.stop)
	s.cbcNode, err = node.StartCBC(ctx, node.CBCOptions{
		Config: cbc.Config{Topology: s.network, MMEs: []string{sbc}, Log: s.Log.With("node", "cbc")},
		Wire:   s.wire, HTTP: freePort, Data: s.data,
		MoreRoutes: func(_ *httpapi.Router, core *cbc.CBC) { s.cbc = core },
	})
	if err != nil {
		return err
	}
	return await(ctx, "every live eNB to set up, and the CBC to list the dead", func() bool {
		return s.s1.recorded().traffic(anything).Sent >= int64(s.liveENBs()) && s.cbc.MMEs()[0].Connected &&
			!slices.ContainsFunc(s.mme.ENBs(), func(e mme.ENB) bool { return !e.Connected && !s.dead[e.ID] }) &&
			len(s.cbc.Faults()) >= len(dead)
	})
}

func (s *stage) liveENBs() int { return s.Shape.ENBs - len(s.dead) }

// resetMeters makes room for a request and a reply on each association, so that
// the record does not grow while a warning is timed.
func (s *stage) resetMeters() {
	s.s1.reset(2 * s.liveENBs())
	s.sbc.reset(0)
}

func (s *stage) startMME() (s1, sbc string, err error) {
	log := s.Log.With("node", "mme")
	if s.mmeStore, err = store.Open(filepath.Join(s.data, "mme.db")); err != nil {
		return "", "", err
	}
	s.closers = append(s.closers, s.mmeStore.Close)
	if err := s.storeDead(); err != nil {
		return "", "", err
	}
	if s.mme, err = mme.New(mme.Config{Topology: s.network, Store: s.mmeStore, Log: log}); err != nil {
		return "", "", err
	}
	stack, err := transport.New(transport.Config{Kind: s.Transport, Log: log})
	if err != nil {
		return "", "", err
	}
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	s.closers = append(s.closers, func() error {
		cancel()
		defer running.Wait()
		return stack.Close()
	})
	running.Go(func() { s.mme.Run(ctx) })
	listen := func(protocol transport.Protocol, m *meter, serve func(context.Context, link.Conn)) (string, error) {
		listener, err := stack.Listen(protocol, freePort)
		if err != nil {
			return "", err
		}
		running.Go(func() {
			for {
				conn, err := listener.Accept()
				if err != nil {
					s.fail(fmt.Errorf("accept: %w", err))
					return
				}
				end := &mmeEnd{conn, m}
				running.Go(func() { serve(ctx, end) })
			}
		})
		return listener.Addr(), nil
	}
	s.s1.protocol, s.sbc.protocol = s1Protocol, sbcProtocol
	s1, s1Err := listen(transport.S1AP, &s.s1, s.mme.ServeENB)
	sbc, sbcErr := listen(transport.SBcAP, &s.sbc, s.mme.ServeCBC)
	s.wire = node.Wire{Transport: stack.Kind(), UDPPort: stack.UDPPort()}
	return s1, sbc, errors.Join(s1Err, sbcErr)
}

// callCBC makes one HTTP request, on a connection of its own.
func (s *stage) callCBC(ctx context.Context, method, path, body string, answer any) error {
	request, err := http.NewRequestWithContext(ctx, method, s.cbcNode.URL+path, strings.NewReader(body))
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

// stopCBC leaves this process with the MME alone.
func (s *stage) stopCBC() error {
	running := s.cbcNode
	if s.cbc, s.cbcNode = nil, nil; running == nil {
		return nil
	}
	return running.Stop()
}

func (s *stage) stop() error {
	err := s.stopCBC()
	for _, closer := range slices.Backward(s.closers) {
		err = errors.Join(err, closer())
	}
	return err
}

// liveMemory is the process's live heap and its goroutines' stacks.
func liveMemory() int64 {
	runtime.GC()
	runtime.GC() // pools are emptied by the second
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc + stats.StackInuse)
}
