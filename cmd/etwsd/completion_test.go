package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

func TestCompletions(t *testing.T) {
	for typed, want := range map[string]string{
		"s":                          "simulate store send sib",
		"_":                          "",
		"check ":                     "enb mme cbc",
		"check enb --ju":             "--junit",
		"send --dry-run --re":        "--repetition --replace --retries",
		"send --type t":              "tsunami test",
		"send --type=ts":             "--type=tsunami",
		"send --strategy =":          "flood geocast ring lean",
		"send --strategy = l":        "lean",
		"send --geometry ":           "",
		"completion ":                "bash zsh fish",
		"simulate --experiment ":     "range boundary shelters",
		"send --type tsunami --help": "--help",
	} {
		out, _ := etwsd(t, 0, "", append([]string{"__complete"}, strings.Split(typed, " ")...)...)
		nt.Equal(t, typed, strings.Join(strings.Fields(out), " "), want)
	}
}

func TestEachShellRunsItsScript(t *testing.T) {
	bin := t.TempDir()
	self, err := os.Executable()
	nt.Must(t, err)
	nt.Must(t, os.Symlink(self, filepath.Join(bin, "etwsd")))
	for shell, script := range map[string]string{
		"bash": `eval "$(etwsd completion bash)"; complete -p etwsd >/dev/null && COMP_WORDS=(etwsd send --type ts) COMP_CWORD=3 && _etwsd && echo "${COMPREPLY[@]}"`,
		"zsh":  `compdef() { registered=$1 }; compadd() { print ${(P)2} }; eval "$(etwsd completion zsh)"; words=(etwsd send --type ts) CURRENT=4; $registered`,
		"fish": `etwsd completion fish | source; complete -C 'etwsd send --type ts'`,
	} {
		t.Run(shell, func(t *testing.T) {
			if _, err := exec.LookPath(shell); err != nil {
				t.Skip(shell, "is not installed")
			}
			command := exec.CommandContext(t.Context(), shell, "-c", script)
			command.Env = []string{asCommand + "=1", "HOME=" + t.TempDir(), "PATH=" + bin + ":" + os.Getenv("PATH")}
			out, err := command.Output()
			nt.Must(t, err)
			nt.Equal(t, "the offer", string(out), "tsunami\n")
		})
	}
}
