package main

import (
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// separateVariables keeps a variable that was set for one command from steering
// another: ETWSD_AREA, left over from a plan, must not widen a live warning.
// Such flags get ETWSD_COMMAND_FLAG; kong gives the rest ETWSD_FLAG.
func separateVariables(parser *kong.Kong) error {
	for _, command := range parser.Model.Children {
		for _, flag := range command.Flags {
			if len(flag.Envs) == 0 && needsOwnVariable(command, flag) {
				flag.Envs = []string{strings.ToUpper(strings.ReplaceAll("etwsd-"+command.Name+"-"+flag.Name, "-", "_"))}
				flag.Tag.Envs = flag.Envs
			}
		}
	}
	return nil
}

func needsOwnVariable(command *kong.Node, flag *kong.Flag) bool {
	switch command.Name + " --" + flag.Name {
	case "enb --mme", // an S1 address, where a CBC's is that of SBc-AP
		"simulate --cbc": // a URL, where an MME's is an SCTP address
		return true
	}
	return command.Group != nil && command.Group.Key == clientGroup
}

// isGiven reports whether a flag was set, itself or by its variable.
func isGiven(line *kong.Context, name string) bool {
	isSet := func(variable string) bool { return os.Getenv(variable) != "" }
	return slices.ContainsFunc(line.Path, func(step *kong.Path) bool { return step.Flag != nil && step.Flag.Name == name }) ||
		slices.ContainsFunc(line.Flags(), func(flag *kong.Flag) bool { return flag.Name == name && slices.ContainsFunc(flag.Envs, isSet) })
}

// dryRunFlag has a variable for each command, so that rehearsing one does not
// silence another.
type dryRunFlag struct {
	DryRun bool `help:"Show what would be done, and change nothing."`
}

// check refuses the name that someone would guess. Ignoring it would send a
// warning that was meant as a rehearsal, and obeying it could lose a real one.
func (f dryRunFlag) check() error {
	harmless := []string{"", "0", "false", "no"}
	if !f.DryRun && !slices.Contains(harmless, strings.ToLower(os.Getenv("ETWSD_DRY_RUN"))) {
		return errors.New("ETWSD_DRY_RUN is set, but each command has a variable of its own; unset it, or give --dry-run")
	}
	return nil
}
