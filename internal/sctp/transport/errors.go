package transport

import (
	"errors"
	"fmt"
	"io"
	"time"
)

// Why an association ends or never starts, in the same words on both transports.
var (
	errPeerClosed    = fmt.Errorf("peer closed the association: %w", io.EOF)
	errPeerAborted   = errors.New("peer aborted the association")
	errPeerRestarted = errors.New("peer restarted")
	errPeerSilent    = errors.New("peer silent")
	errTooLarge      = fmt.Errorf("PDU is larger than the limit of %d bytes", MaxPDU)
	errRefused       = errors.New("connection refused")
	errNoAnswer      = errors.New("no answer")
	errPortInUse     = errors.New("already in use")
	errNoKernelSCTP  = errors.New("this kernel has no SCTP")
)

func silentFor(tick time.Duration) error {
	return fmt.Errorf("%w for about %g s", errPeerSilent, (silentTicks * tick).Seconds())
}

func refusedAt(sctpPort uint16) error {
	return fmt.Errorf("%w: nothing accepts associations on SCTP port %d", errRefused, sctpPort)
}
