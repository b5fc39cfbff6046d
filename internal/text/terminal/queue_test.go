package terminal_test

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/text/terminal"
)

func TestAQueueKeepsNoWriterWaiting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var read strings.Builder
		unread, stuck := io.Pipe()
		for out, want := range map[io.Writer]string{&read: "<nil>", stuck: "the end of the output was not read"} {
			queue := terminal.NewQueue(out)
			for line := range 3 {
				_, err := fmt.Fprintln(queue, line)
				nt.Must(t, err)
			}
			nt.Equal(t, "the end", fmt.Sprint(queue.Close()), want)
		}
		nt.Equal(t, "what was read", read.String(), "0\n1\n2\n")
		nt.Must(t, unread.Close())
	})
}
