package bench

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os/exec"
	"runtime"
	"time"

	"etwsd/internal/lab/enb"
	"etwsd/internal/sctp/link"
	"etwsd/internal/sctp/transport"
	"etwsd/pws"
)

// exitTime is how long the eNBs' process has to close its associations.
const exitTime = 10 * time.Second

// enbOrder is what the eNBs' process is told. They have a process of their own
// so that the MME's memory can be told from theirs.
type enbOrder struct {
	Shape     Shape
	Dead      []pws.ENBID
	MME       string
	Transport transport.Kind
	UDPPort   int
	UDPBuffer int
}

// enbProcess takes JSON values: first the order, and then any value to collect
// its garbage, which it answers with a line.
type enbProcess struct {
	input  io.Writer
	output *bufio.Reader
	stop   func() error
}

func (p enbProcess) collectGarbage() error {
	_, err := io.WriteString(p.input, "{}\n")
	if err == nil {
		_, err = p.output.ReadString('\n')
	}
	return err
}

// startENBs runs command until it is stopped. It calls failed if the process ends sooner.
func startENBs(command []string, order enbOrder, log io.Writer, failed func(error)) (enbProcess, error) {
	process := exec.Command(command[0], command[1:]...)
	process.Stderr = log
	input, inputErr := process.StdinPipe()
	output, outputErr := process.StdoutPipe()
	err := errors.Join(inputErr, outputErr)
	if err == nil {
		err = process.Start()
	}
	if err != nil {
		return enbProcess{}, fmt.Errorf("start the eNBs: %w", err)
	}
	ended := make(chan error, 1)
	go func() {
		err := errors.Join(json.NewEncoder(input).Encode(order), process.Wait())
		failed(errors.Join(errors.New("the eNBs' process ended"), err))
		ended <- err
	}()
	return enbProcess{input, bufio.NewReader(output), func() error {
		_ = input.Close() // Wait has closed it if the process is gone
		kill := time.AfterFunc(exitTime, func() { _ = process.Process.Kill() })
		defer kill.Stop()
		return <-ended
	}}, nil
}

// ServeENBs is the eNBs' process. It reads its order from input, and ends when
// input does, so it cannot outlive the benchmark.
func ServeENBs(input io.Reader, output io.Writer, log *slog.Logger) error {
	var order enbOrder
	orders := json.NewDecoder(input)
	if err := orders.Decode(&order); err != nil {
		return fmt.Errorf("read what to emulate: %w", err)
	}
	network, err := order.Shape.Network()
	if err != nil {
		return err
	}
	defer transport.CapReceiveBuffers(order.UDPBuffer)()
	stack, err := transport.New(transport.Config{Kind: order.Transport, UDPPort: order.UDPPort, Log: log})
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	go func() {
		for orders.Decode(&struct{}{}) == nil { // a broken pipe is an end too
			runtime.GC()
			_, _ = fmt.Fprintln(output)
		}
		cancel()
	}()
	faults := make(map[pws.ENBID]enb.Faults)
	for _, id := range order.Dead {
		faults[id] = enb.Faults{LinkDown: true}
	}
	enb.New(enb.Config{
		Topology: network, MMEs: []string{order.MME}, Faults: faults, Log: log,
		Dial: func(ctx context.Context, address string) (link.Conn, error) {
			conn, err := stack.Dial(ctx, transport.S1AP, address)
			if err != nil {
				return nil, err
			}
			return enbEnd{conn}, nil
		},
	}).Run(ctx)
	return stack.Close()
}
