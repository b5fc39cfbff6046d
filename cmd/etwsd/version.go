package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
)

// version is stamped by tools/release.
var version string

type versionCommand struct{}

func (versionCommand) Run(console console) error {
	var fromGit string
	if build, ok := debug.ReadBuildInfo(); ok {
		fromGit = build.Main.Version
	}
	_, err := fmt.Fprintf(console.out, "etwsd %s %s %s/%s\n", cmp.Or(version, fromGit, "(devel)"), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return err
}
