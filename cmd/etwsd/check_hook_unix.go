//go:build unix

package main

import (
	"os/exec"
	"syscall"
)

// endWithChildren keeps a command that is cut short from posting later through a child.
func endWithChildren(command *exec.Cmd) {
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
}
