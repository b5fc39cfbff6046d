//go:build !linux

package testenv

import "errors"

func openSCTPSocket() error { return errors.ErrUnsupported }
