package testenv

import (
	"bytes"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

// parentVariable tells a re-run test which network namespace started it.
const parentVariable = "ETWSD_TEST_PARENT_NETNS"

func openSCTPSocket() error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, unix.IPPROTO_SCTP)
	if err != nil {
		return err
	}
	return unix.Close(fd)
}

// InOwnNetwork runs the calling top-level test again in a new network
// namespace, where body may change sysctls and the loopback interface.
func InOwnNetwork(t *testing.T, body func()) {
	t.Helper()
	namespace, err := os.Readlink("/proc/self/ns/net")
	if err != nil {
		missing(t, "netns", "network namespaces are unavailable: "+err.Error())
	}
	if parent := os.Getenv(parentVariable); parent != "" {
		if parent == namespace {
			t.Fatal("the test did not leave its parent's network namespace")
		}
		raiseLoopback(t)
		body()
		return
	}

	cmd := exec.CommandContext(t.Context(), "/proc/self/exe",
		"-test.run=^"+regexp.QuoteMeta(t.Name())+"$", "-test.v", "-test.timeout=3m")
	cmd.Env = append(os.Environ(), parentVariable+"="+namespace)
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWNET}
	if os.Geteuid() != 0 {
		cmd.SysProcAttr.Cloneflags |= unix.CLONE_NEWUSER
		cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		cmd.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	var output bytes.Buffer
	cmd.Stdout, cmd.Stderr = &output, &output
	if err := cmd.Start(); err != nil {
		missing(t, "netns", "a network namespace cannot be made: "+err.Error())
	}
	if err := cmd.Wait(); err != nil {
		t.Fatalf("in its own network namespace: %v\n%s", err, &output)
	}
	if !strings.Contains(output.String(), "--- PASS: "+t.Name()+" ") {
		missing(t, "netns", "the test did not run in its network namespace:\n"+output.String())
	}
	t.Log(output.String())
}

func raiseLoopback(t *testing.T) {
	t.Helper()
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = unix.Close(fd) }()
	request, err := unix.NewIfreq("lo")
	if err != nil {
		t.Fatal(err)
	}
	request.SetUint16(unix.IFF_UP)
	if err := unix.IoctlIfreq(fd, unix.SIOCSIFFLAGS, request); err != nil {
		missing(t, "netns", "the namespace's loopback cannot be set: "+err.Error())
	}
}
