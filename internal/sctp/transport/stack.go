package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"math"
	"net"
	"slices"
	"sync"

	"etwsd/internal/sctp/pcap"
)

// maxConcurrentCloses keeps the SHUTDOWNs of a large Stack from overrunning its peer.
const maxConcurrentCloses = 512

// Stack makes and owns associations of one Kind. It is safe for concurrent use.
type Stack struct {
	backend backend
	udp     *udpStack // the backend again, or nil on the kernel's SCTP
	capture *pcap.Writer
	timing  timing

	closing    context.Context
	beginClose context.CancelFunc
	closeOnce  sync.Once
	opening    sync.WaitGroup // Listen and Dial calls under way

	mu    sync.Mutex
	owned map[io.Closer]struct{}
}

// New returns a Stack. It opens no port until Listen or Dial.
func New(config Config) (*Stack, error) { return newStack(config, defaultTiming) }

func newStack(config Config, times timing) (*Stack, error) {
	if config.UDPPort < 0 || config.UDPPort > math.MaxUint16 {
		return nil, fmt.Errorf("UDP port %d is not a number from 0 to 65535", config.UDPPort)
	}
	log := cmp.Or(config.Log, slog.Default())
	s := &Stack{capture: config.Capture, timing: times, owned: map[io.Closer]struct{}{}}

	switch kind := cmp.Or(config.Kind, Auto); kind {
	case UDP:
	case Auto, Kernel:
		kernel, err := newKernelStack(times, log)
		switch {
		case err == nil:
			s.backend = kernel
		case kind == Kernel:
			return nil, fmt.Errorf("%w (%w): load the sctp module, or use --transport udp", errNoKernelSCTP, err)
		default:
			log.Warn("this kernel has no SCTP, so using SCTP over UDP (RFC 6951): "+
				"peers that speak plain SCTP cannot reach this node", "cause", err)
		}
	default:
		return nil, fmt.Errorf("unknown transport %q: use auto, kernel or udp", kind)
	}
	if s.backend == nil {
		s.udp = newUDPStack(uint16(config.UDPPort), times, log)
		s.backend = s.udp
	}
	s.closing, s.beginClose = context.WithCancel(context.Background())
	return s, nil
}

// Kind returns Kernel or UDP, never Auto.
func (s *Stack) Kind() Kind {
	if s.udp != nil {
		return UDP
	}
	return Kernel
}

// UDPPort returns the UDP port that Listen bound, or until then the configured
// one. It is 0 on the kernel's SCTP.
func (s *Stack) UDPPort() int {
	if s.udp == nil {
		return 0
	}
	return int(s.udp.listeningPort())
}

// Listen accepts associations at addr, which is host:port with the SCTP port.
// The host defaults to 127.0.0.1 and the port to p's; port 0 picks a free one.
func (s *Stack) Listen(p Protocol, addr string) (*Listener, error) {
	listener, err := s.listen(p, addr)
	if err != nil {
		return nil, fmt.Errorf("listen for %s on %q: %w", p.Name, addr, err)
	}
	return listener, nil
}

func (s *Stack) listen(p Protocol, addr string) (*Listener, error) {
	if !s.beginOpening() {
		return nil, net.ErrClosed
	}
	defer s.opening.Done()
	local, err := resolve(s.closing, addr, p.Port)
	if err != nil {
		return nil, err
	}
	l := &Listener{stack: s, protocol: p, queue: newBacklog()}
	if l.addr, l.stop, err = s.backend.listen(p, local, l.queue); err != nil {
		return nil, err
	}
	s.own(l)
	return l, nil
}

// Dial makes one association with addr, written as for Listen. It gives up
// after a few seconds, so that the caller can retry; ctx bounds only the handshake.
func (s *Stack) Dial(ctx context.Context, p Protocol, addr string) (*Conn, error) {
	conn, err := s.dial(ctx, p, addr)
	if err != nil {
		return nil, fmt.Errorf("dial %s at %q: %w", p.Name, addr, err)
	}
	return conn, nil
}

func (s *Stack) dial(ctx context.Context, p Protocol, addr string) (*Conn, error) {
	if !s.beginOpening() {
		return nil, net.ErrClosed
	}
	defer s.opening.Done()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(s.closing, func() { cancel(net.ErrClosed) })()

	remote, err := resolve(ctx, addr, p.Port)
	if err != nil {
		return nil, err
	}
	if remote.Port() == 0 {
		return nil, errors.New("SCTP port 0 cannot be dialled")
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	ctx, stopTimer := context.WithTimeoutCause(ctx, s.timing.dial, fmt.Errorf(
		"%w in %g s: is the peer running, with --transport %s?", errNoAnswer, s.timing.dial.Seconds(), s.Kind()))
	defer stopTimer()
	l, err := s.backend.dial(ctx, p, dialable(remote))
	if err != nil {
		return nil, err
	}
	return s.newConn(p, l), nil
}

// Close closes every Listener and Conn of the Stack and ends any Dial. When it
// returns, the ports are free.
func (s *Stack) Close() error {
	s.closeOnce.Do(func() {
		s.mu.Lock()
		s.beginClose()
		s.mu.Unlock()
		s.opening.Wait()
		s.closeOwned()
		if s.udp != nil {
			s.udp.readers.Wait()
		}
	})
	return nil
}

func (s *Stack) closeOwned() {
	s.mu.Lock()
	owned := slices.Collect(maps.Keys(s.owned))
	s.mu.Unlock()

	// Peers that do not answer keep their slots, so after one linger the rest go at once.
	pacing, cancel := context.WithTimeout(context.Background(), s.timing.linger)
	defer cancel()
	slots := make(chan struct{}, maxConcurrentCloses)
	var closes sync.WaitGroup
	for _, closer := range owned {
		closes.Go(func() {
			select {
			case slots <- struct{}{}:
				defer func() { <-slots }()
			case <-pacing.Done():
			}
			_ = closer.Close()
		})
	}
	closes.Wait()
}

// beginOpening holds Close back until the caller has given its result to own.
func (s *Stack) beginOpening() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closing.Err() != nil {
		return false
	}
	s.opening.Add(1)
	return true
}

func (s *Stack) own(closer io.Closer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.owned[closer] = struct{}{}
}

func (s *Stack) disown(closer io.Closer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.owned, closer)
}
