package transport

import (
	"bytes"
	"log/slog"
	"strings"
	"testing"
)

func TestResolve(t *testing.T) {
	for addr, want := range map[string]string{
		"":                   "127.0.0.1:36412",
		":7":                 "127.0.0.1:7",
		"7":                  "127.0.0.1:7",
		":0":                 "127.0.0.1:0",
		"192.0.2.1":          "192.0.2.1:36412",
		"192.0.2.1:":         "192.0.2.1:36412",
		"localhost":          "127.0.0.1:36412",
		"::1":                "[::1]:36412",
		"[::1]":              "[::1]:36412",
		"[::1]:7":            "[::1]:7",
		"[::ffff:127.0.0.1]": "127.0.0.1:36412",
	} {
		if got, err := resolve(t.Context(), addr, S1AP.Port); err != nil || got.String() != want {
			t.Errorf("resolve(%q) = %v, %v; want %s", addr, got, err, want)
		}
	}
	for _, addr := range []string{":65536", ":-1", ":http", "[::1", "a:b:c"} {
		if got, err := resolve(t.Context(), addr, S1AP.Port); err == nil {
			t.Errorf("resolve(%q) = %v, want an error", addr, got)
		}
	}
}

func TestNewRefusesBadConfig(t *testing.T) {
	for _, config := range []Config{{Kind: "tcp"}, {UDPPort: -1}, {UDPPort: 65536}} {
		if _, err := New(config); err == nil {
			t.Errorf("New(%+v) succeeded", config)
		}
	}
}

func TestAutoTakesTheKernelOrWarns(t *testing.T) {
	wantKind, wantWarnings := Kernel, 0
	if _, err := New(Config{Kind: Kernel}); err != nil {
		if wantError(t, err, errNoKernelSCTP); !strings.Contains(err.Error(), "--transport udp") {
			t.Errorf("%q does not say what to do", err)
		}
		wantKind, wantWarnings = UDP, 1
	}
	var log bytes.Buffer
	stack := startStack(t, Config{Kind: Auto, Log: slog.New(slog.NewTextHandler(&log, nil))}, patientTiming)
	must(stack.Listen(S1AP, ":0"))(t)
	if stack.Kind() != wantKind || strings.Count(log.String(), "plain SCTP") != wantWarnings {
		t.Errorf("auto chose %s, want %s, and logged %q", stack.Kind(), wantKind, &log)
	}
}
