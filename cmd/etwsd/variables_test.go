package main

import (
	"io"
	"slices"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

func TestOtherCommandsVariablesDoNotSteerAWarning(t *testing.T) {
	parser := newParser(t.Context(), console{nil, io.Discard, io.Discard})
	users := make(map[string][]string)
	for _, command := range parser.Model.Leaves(true) {
		for _, flag := range command.Flags {
			for _, variable := range flag.Envs {
				users[variable] = append(users[variable], command.Path())
			}
		}
	}
	for variable, commands := range users {
		shared := slices.Contains([]string{"ETWSD_URL", "ETWSD_TOKEN", "ETWSD_TLS_CA", "ETWSD_JSON", "ETWSD_RETRIES"}, variable)
		if all := strings.Join(commands, " "); !shared && len(commands) > 1 && (strings.Contains(all, "send") || strings.Contains(all, "kill")) {
			t.Errorf("%s is read by %s", variable, all)
		}
	}
	nt.Equal(t, "ETWSD_MME", users["ETWSD_MME"], []string{"cbc"})
	nt.Equal(t, "ETWSD_CBC", users["ETWSD_CBC"], []string{"mme"})

	for variable, value := range map[string]string{
		"ETWSD_AREA": "01202", "ETWSD_TIMEOUT": "1s", "ETWSD_STRATEGY": "flood", "ETWSD_KILL_DRY_RUN": "true", "ETWSD_PROBE_AREA": "01202",
		"ETWSD_DRY_RUN": "false", "ETWSD_SEND_TYPE": "tsunami", "ETWSD_SEND_TEXT": "ours",
	} {
		t.Setenv(variable, value)
	}
	parsed, err := parser.Parse([]string{"send", "--cell", "001-01-1"})
	nt.Must(t, err)
	send := parsed.Selected().Target.Addr().Interface().(*sendCommand)
	draft, err := send.draft()
	nt.Must(t, err)
	nt.Equal(t, "the warning", string(draft), `{"type":"tsunami","text":"ours","target":{"cells":["001-01-1"]}}`)
	nt.Equal(t, "a dry run", send.Rehearsal.DryRun, false)
}
