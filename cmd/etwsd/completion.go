package main

import (
	"io"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// Each script hands the words so far to __complete, and offers files where that
// has nothing.
var completionScripts = map[string]string{
	"bash": `_etwsd() {
	local IFS=$'\n'
	COMPREPLY=($("${COMP_WORDS[0]}" __complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
}
complete -o default -F _etwsd etwsd
`,
	"zsh": `#compdef etwsd
_etwsd() {
	local -a offers=(${(f)"$(${words[1]} __complete "${(@)words[2,CURRENT]}" 2>/dev/null)"})
	if (( $#offers )); then
		compadd -a offers
	else
		compset -P '--*='
		_files
	fi
}
if [[ $funcstack[1] == _etwsd ]]; then _etwsd; else compdef _etwsd etwsd; fi
`,
	"fish": `function __etwsd_complete
	set -l words (commandline -opc)
	set -l current (commandline -ct)
	$words[1] __complete $words[2..] "$current" 2>/dev/null | string match '*'
	or __fish_complete_path "$current"
end
complete -c etwsd -f -a '(__etwsd_complete)'
`,
}

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

func (completionCommand) Help() string {
	return `Put one of these in ~/.bashrc, in ~/.zshrc after compinit, or in config.fish:

	eval "$(etwsd completion bash)"
	eval "$(etwsd completion zsh)"
	etwsd completion fish | source`
}

func (c completionCommand) Run(console console) error {
	_, err := io.WriteString(console.out, completionScripts[c.Shell])
	return err
}

type completeCommand struct {
	Words []string `arg:"" optional:""`
}

func (c completeCommand) Run(parsed *kong.Context, console console) error {
	_, err := io.WriteString(console.out, strings.Join(append(completions(parsed.Model.Node, c.Words), ""), "\n"))
	return err
}

// completions gives what the last of the words may become.
func completions(command *kong.Node, words []string) []string {
	// bash makes three words of --flag=value, and replaces only the value.
	if len(words) == 0 || words[len(words)-1] == "=" {
		words = append(words, "")
	}
	current, previous := words[len(words)-1], ""
	for _, word := range words[:len(words)-1] {
		if at := slices.IndexFunc(command.Children, func(child *kong.Node) bool { return child.Name == word }); at >= 0 {
			command = command.Children[at]
		}
		if word != "=" {
			previous = word
		}
	}
	var prefix string
	if name, _, joined := strings.Cut(current, "="); joined {
		previous, prefix = name, name+"="
	}
	var offers []string
	for _, choice := range choices(command, previous, strings.HasPrefix(current, "-")) {
		if choice != "" && strings.HasPrefix(prefix+choice, current) {
			offers = append(offers, prefix+choice)
		}
	}
	return offers
}

func choices(command *kong.Node, previous string, wantsFlag bool) (words []string) {
	for _, flag := range slices.Concat(command.AllFlags(true)...) {
		if previous == "--"+flag.Name && !flag.IsBool() {
			return flag.EnumSlice()
		}
		if wantsFlag {
			words = append(words, "--"+flag.Name)
		}
	}
	for _, child := range command.Children {
		if !child.Hidden {
			words = append(words, child.Name)
		}
	}
	for _, argument := range command.Positional {
		words = append(words, argument.EnumSlice()...)
	}
	return words
}
