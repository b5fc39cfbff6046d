package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"etwsd/internal/lab/check"
)

// shellHook runs the user's command for an order, or is nil if there is none. The
// order goes through the environment, so that no shell reads it as code.
func shellHook(script string) func(context.Context, check.Order) (string, error) {
	if script == "" {
		return nil
	}
	return func(ctx context.Context, order check.Order) (string, error) {
		var out, complaint head
		command := exec.CommandContext(ctx, "sh", "-c", script)
		command.Env = append(os.Environ(),
			fmt.Sprint("CHECK_NUMBER=", order.Number), fmt.Sprint("CHECK_IDENTIFIER=", uint16(order.Identifier)), "CHECK_TEXT="+order.Text,
			"CHECK_CELL="+order.Cell.String(), "CHECK_TAI="+order.TAI.String(), "CHECK_POSTED="+order.Posted)
		command.Stdout, command.Stderr = &out, &complaint
		command.WaitDelay = time.Second // for a child that it left behind with its output
		endWithChildren(command)
		err := command.Run()
		switch {
		case err == nil, errors.Is(err, exec.ErrWaitDelay):
			return out.String(), nil
		case ctx.Err() != nil:
			err = errors.New("it did not end in time")
		}
		if len(complaint) > 0 {
			err = fmt.Errorf("%w: %.300s", err, complaint.String())
		}
		return out.String(), err
	}
}

// head keeps as much of an output as fits in a variable.
type head []byte

func (h *head) Write(data []byte) (int, error) {
	const limit = 64 << 10
	*h = append(*h, data[:min(len(data), limit-len(*h))]...)
	return len(data), nil
}

func (h *head) String() string { return strings.TrimSpace(strings.ReplaceAll(string(*h), "\x00", "")) }
