package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/rpc"
	"os"
	"os/exec"
	"time"

	"golang.org/x/sync/errgroup"
)

// exitTime is how long a process has to close its associations.
const exitTime = 30 * time.Second

// None is the argument or the result of a call that has none.
type None struct{}

// pipes is a process's standard input and output.
type pipes struct {
	io.Reader
	io.Writer
}

func (pipes) Close() error { return nil }

// process is an MME or its eNBs, as the run sees them. Each has a process of its
// own, so that its memory and its locks are its own.
type process struct {
	name   string
	client *rpc.Client
	stop   func() error
}

// startProcess runs command until it is stopped. It calls failed if the process ends sooner.
func startProcess(name string, command []string, threads int, log io.Writer, failed func(error)) (*process, error) {
	child := exec.Command(command[0], command[1:]...)
	child.Stderr, child.Env = log, append(os.Environ(), fmt.Sprint("GOMAXPROCS=", threads))
	input, inputErr := child.StdinPipe()
	output, outputErr := child.StdoutPipe()
	err := errors.Join(inputErr, outputErr)
	if err == nil {
		err = child.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("start %s: %w", name, err)
	}
	ended := make(chan error, 1)
	go func() {
		err := child.Wait()
		failed(errors.Join(fmt.Errorf("the process of %s ended", name), err))
		ended <- err
	}()
	return &process{name, rpc.NewClient(pipes{output, input}), func() error {
		_ = input.Close() // Wait has closed it if the process is gone
		kill := time.AfterFunc(exitTime, func() { _ = child.Process.Kill() })
		defer kill.Stop()
		return <-ended
	}}, nil
}

// call runs a method of Host, MMEHost or ENBHost there. After an error, result
// may still be written to.
func (p *process) call(ctx context.Context, method string, argument, result any) error {
	call := p.client.Go(method, argument, result, nil)
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-call.Done:
	}
	if call.Error == nil {
		return nil
	}
	if !errors.As(call.Error, new(rpc.ServerError)) { // the pipe broke, and the process's end says why
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(exitTime):
		}
	}
	return fmt.Errorf("%s: %w", p.name, call.Error)
}

// ask calls all processes at once, and then hands each result to take.
func ask[Result any](ctx context.Context, processes []*process, method string, argument any, take func(Result)) error {
	results := make([]Result, len(processes))
	var calls errgroup.Group
	for i, p := range processes {
		calls.Go(func() error { return p.call(ctx, method, argument, &results[i]) })
	}
	if err := calls.Wait(); err != nil {
		return err
	}
	for _, result := range results {
		take(result)
	}
	return nil
}

// tell is ask for a method with no result.
func tell(ctx context.Context, processes []*process, method string, argument any) error {
	return ask(ctx, processes, method, argument, func(None) {})
}
