//go:build !linux || 386

package transport

import (
	"fmt"
	"log/slog"
	"runtime"
)

func newKernelStack(timing, *slog.Logger) (backend, error) {
	return nil, fmt.Errorf("not supported on %s/%s", runtime.GOOS, runtime.GOARCH)
}
