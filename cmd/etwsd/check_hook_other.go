//go:build !unix

package main

import "os/exec"

// endWithChildren has no process groups to use here: only the shell is ended.
func endWithChildren(*exec.Cmd) {}
