package node

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"etwsd/internal/lab/check"
	"etwsd/internal/sctp/link"
	"etwsd/internal/sctp/transport"
)

// CheckPlace is how a check reaches its peer.
type CheckPlace struct {
	Wire Wire
	Log  *slog.Logger
}

// Endpoint is where one interface of a check meets its peer.
type Endpoint struct {
	// Flag is the flag that gave Address, for errors.
	Flag, Address string
	// Listen is set if the peer is the one to connect.
	Listen bool
}

// checker is the node of one check.
type checker struct {
	*Node
	stack *transport.Stack
}

func (p CheckPlace) run(ctx context.Context, grade func(checker) (check.Report, error)) (report check.Report, err error) {
	n := newNode(ctx, p.Log)
	defer func() { err = errors.Join(err, n.Stop()) }()
	stack, err := n.openStack(p.Wire)
	if err != nil {
		return report, err
	}
	return grade(checker{n, stack})
}

// CheckENB grades the first eNB that connects, and leaves any others unanswered.
func CheckENB(ctx context.Context, place CheckPlace, s1 string, wait time.Duration, options check.ENBOptions) (check.Report, error) {
	return place.run(ctx, func(c checker) (check.Report, error) {
		connect, err := c.reach(transport.S1AP, Endpoint{"--s1", s1, true}, "eNB")
		if err != nil {
			return check.Report{}, err
		}
		waiting, cancel := context.WithTimeout(ctx, wait)
		defer cancel()
		conn, err := connect(waiting)
		if err != nil && ctx.Err() == nil {
			err = fmt.Errorf("%w within %v", err, wait)
		}
		if err != nil {
			return check.Report{}, err
		}
		return check.ENB(ctx, conn, options), nil
	})
}

// CheckMME grades an MME. options.S1 and options.SBc are filled in.
func CheckMME(ctx context.Context, place CheckPlace, s1, sbc Endpoint, options check.MMEOptions) (check.Report, error) {
	return place.run(ctx, func(c checker) (_ check.Report, err error) {
		if options.SBc, err = c.reach(transport.SBcAP, sbc, "MME"); err != nil {
			return check.Report{}, err
		}
		if options.S1, err = c.reach(transport.S1AP, s1, "MME"); err != nil {
			return check.Report{}, err
		}
		return check.MME(ctx, options)
	})
}

// CheckCBC grades a CBC. options.SBc is filled in.
func CheckCBC(ctx context.Context, place CheckPlace, sbc Endpoint, options check.CBCOptions) (check.Report, error) {
	return place.run(ctx, func(c checker) (_ check.Report, err error) {
		if options.SBc, err = c.reach(transport.SBcAP, sbc, "CBC"); err != nil {
			return check.Report{}, err
		}
		return check.CBC(ctx, options)
	})
}

func (c checker) reach(protocol transport.Protocol, at Endpoint, peer string) (check.Connect, error) {
	if !at.Listen {
		return c.redial(protocol, at, peer)
	}
	listener, err := c.stack.Listen(protocol, at.Address)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", at.Flag, err)
	}
	article := map[bool]string{true: "a ", false: "an "}[peer == "CBC"]
	c.log.Info("waiting for "+article+peer, at.Flag[len("--"):], listener.Addr(), "transport", c.stack.Kind(), "udp_port", c.stack.UDPPort())
	next := make(chan link.Conn)
	c.accept(listener, door{limit: maxENBLinks}, func(ctx context.Context, conn link.Conn) {
		select {
		case next <- conn:
		case <-ctx.Done():
			_ = conn.Close() // it was never used
		}
	})
	return func(ctx context.Context) (link.Conn, error) {
		select {
		case conn := <-next:
			return conn, nil
		case <-ctx.Done():
		case <-c.stopping.Done():
		}
		return nil, fmt.Errorf("no %s connected to %s", peer, listener.Addr())
	}, nil
}

// redial keeps trying, so that the check and its peer can start in either order.
func (c checker) redial(protocol transport.Protocol, at Endpoint, peer string) (check.Connect, error) {
	const pause = 250 * time.Millisecond
	dial, err := dialer(c.stack, protocol, at.Flag, []string{at.Address})
	if err != nil {
		return nil, err
	}
	c.log.Info("connecting to the "+peer, at.Flag[len("--"):], at.Address, "transport", c.stack.Kind())
	return func(ctx context.Context) (link.Conn, error) {
		for {
			attempt, cancel := context.WithTimeout(ctx, link.DialTimeout)
			conn, err := dial(attempt, at.Address)
			if cancel(); err == nil {
				return conn, nil
			}
			if !link.Pause(ctx, pause) {
				return nil, fmt.Errorf("%s: %w", at.Flag, err)
			}
		}
	}, nil
}
