package bench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"time"

	"etwsd/cbc"
	"etwsd/internal/node"
	"etwsd/internal/sctp/link"
	"etwsd/internal/sctp/transport"
	"etwsd/internal/web/httpapi"
	"etwsd/internal/web/monitor"
	"etwsd/mme"
	"etwsd/store"
	"etwsd/topology"
)

const freePort = "127.0.0.1:0"

// stage is the running nodes. The MME is wired here and not by package node,
// since the bare transport must use the very same associations.
type stage struct {
	Options
	network *topology.Network
	data    string
	// fail ends the run.
	fail context.CancelCauseFunc

	mme     *mme.MME
	s1, sbc meter
	wire    node.Wire
	cbc     *cbc.CBC
	cbcNode *node.Node

	closers []func() error
}

func (s *stage) start(ctx context.Context) (err error) {
	if s.network, err = s.Shape.Network(); err != nil {
		return err
	}
	if s.data, err = os.MkdirTemp("", "etwsd-bench-"); err != nil {
		return err
	}
	s.closers = append(s.closers, func() error { return os.RemoveAll(s.data) })
	s1, sbc, err := s.startMME()
	if err != nil {
		return err
	}
	order := enbOrder{Shape: s.Shape, MME: s1, Transport: s.wire.Transport, UDPPort: s.wire.UDPPort, UDPBuffer: s.UDPBuffer}
	stopENBs, err := startENBs(s.ENBCommand, order, s.ENBLog, s.fail)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, stopENBs)
	s.cbcNode, err = node.StartCBC(ctx, node.CBCOptions{
		Config: cbc.Config{Topology: s.network, MMEs: []string{sbc}, Log: s.Log.With("node", "cbc")},
		Wire:   s.wire, HTTP: freePort, Data: s.data,
		MoreRoutes: func(_ *httpapi.Router, core *cbc.CBC) { s.cbc = core },
	})
	if err != nil {
		return err
	}
	return await(ctx, "every eNB to set up", slowPoll, func() bool {
		return s.s1.sent.Load() >= int64(s.Shape.ENBs) && s.cbc.MMEs()[0].Connected &&
			!slices.ContainsFunc(s.mme.ENBs(), func(e mme.ENB) bool { return !e.Connected })
	})
}

func (s *stage) startMME() (s1, sbc string, err error) {
	log := s.Log.With("node", "mme")
	faults, err := store.Open(filepath.Join(s.data, "mme.db"))
	if err != nil {
		return "", "", err
	}
	s.closers = append(s.closers, faults.Close)
	if s.mme, err = mme.New(mme.Config{Topology: s.network, Store: faults, Log: log}); err != nil {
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
		m.began = time.Now()
		running.Go(func() {
			for {
				conn, err := listener.Accept()
				if err != nil {
					s.fail(fmt.Errorf("accept: %w", err))
					return
				}
				end := m.watch(conn)
				running.Go(func() { serve(ctx, end) })
			}
		})
		return listener.Addr(), nil
	}
	s1, s1Err := listen(transport.S1AP, &s.s1, s.mme.ServeENB)
	sbc, sbcErr := listen(transport.SBcAP, &s.sbc, s.mme.ServeCBC)
	s.wire = node.Wire{Transport: stack.Kind(), UDPPort: stack.UDPPort()}
	return s1, sbc, errors.Join(s1Err, sbcErr)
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

func (s *stage) falseFaults() (int, error) {
	atCBC, cbcErr := faultsListed(s.cbc.Monitor())
	atMME, mmeErr := faultsListed(s.mme.Monitor())
	return atCBC + atMME, errors.Join(cbcErr, mmeErr)
}

// faultsListed is how often a node has put an eNB on its fault list.
func faultsListed(m *monitor.Monitor) (int, error) {
	families, err := m.Registry.Gather()
	for _, family := range families {
		for _, metric := range family.GetMetric() {
			if family.GetName() == "etwsd_fault_changes_total" && metric.GetLabel()[0].GetValue() == "listed" {
				return int(metric.GetCounter().GetValue()), nil
			}
		}
	}
	return 0, err // the counter appears with the first change
}

// liveMemory is the process's live heap and its goroutines' stacks.
func liveMemory() int64 {
	runtime.GC()
	runtime.GC() // pools are emptied by the second
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc + stats.StackInuse)
}
