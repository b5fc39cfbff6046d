package bench

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/rpc"
	"os"
	"path/filepath"
	"runtime"
	"runtime/pprof"
	"slices"

	"etwsd/internal/sctp/transport"
)

// Serve is a process of a run. It takes calls from input, and ends when input
// does, so it cannot outlive the benchmark.
func Serve(input io.Reader, output io.Writer, log *slog.Logger) error {
	host, server := &Host{log: log}, rpc.NewServer()
	if err := errors.Join(server.Register(host), server.Register(&MMEHost{host: host}), server.Register(&ENBHost{host})); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	host.ctx = ctx
	server.ServeConn(pipes{endingReader{input, cancel}, output})
	return host.closers.close()
}

// endingReader calls ended at the end of its input, which cuts short the call in hand.
type endingReader struct {
	io.Reader
	ended func()
}

func (r endingReader) Read(buffer []byte) (int, error) {
	size, err := r.Reader.Read(buffer)
	if err != nil {
		r.ended()
	}
	return size, err
}

type closers []func() error

func (c *closers) add(closer func() error) { *c = append(*c, closer) }

func (c closers) close() (err error) {
	for _, closer := range slices.Backward(c) {
		err = errors.Join(err, closer())
	}
	return err
}

// Host is what every process of a run can do. It and the other hosts are exported
// for net/rpc, and take one call at a time.
type Host struct {
	ctx         context.Context
	log         *slog.Logger
	closers     closers
	stopProfile func() error
}

// openStack makes the process's transport.
func (h *Host) openStack(order Order) (*transport.Stack, error) {
	restore := transport.CapReceiveBuffers(order.UDPBuffer)
	h.closers.add(func() error { restore(); return nil })
	return transport.New(transport.Config{Kind: order.Wire.Transport, UDPPort: order.Wire.UDPPort, Log: h.log})
}

// CollectGarbage returns when it is done.
func (*Host) CollectGarbage(None, *None) error {
	runtime.GC()
	return nil
}

// StartProfile begins a CPU profile.
func (h *Host) StartProfile(path string, _ *None) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		return errors.Join(err, file.Close())
	}
	h.stopProfile = func() error { pprof.StopCPUProfile(); return file.Close() }
	return nil
}

// StopProfile follows StartProfile.
func (h *Host) StopProfile(None, *None) error { return h.stopProfile() }
