// This file is laid over cmd/etwsd of each version. It makes the binary print
// kong's model, since --help leaves out short forms, enums and hidden flags.
package main

import (
	"context"
	"encoding/json"
	"maps"
	"os"
	"reflect"
	"slices"

	"github.com/alecthomas/kong"
)

func init() {
	if err := json.NewEncoder(os.Stdout).Encode(describeCommand(newParser(context.Background(), console{}).Model.Node)); err != nil {
		panic(err)
	}
	os.Exit(0)
}

func describeCommand(node *kong.Node) map[string]any {
	var commands, flags, arguments []any
	for _, child := range node.Children {
		commands = append(commands, describeCommand(child))
	}
	for _, flag := range node.Flags {
		names := []string{"--" + flag.Name}
		for _, alias := range flag.Aliases {
			names = append(names, "--"+alias)
		}
		if flag.Short != 0 {
			names = append(names, "-"+string(flag.Short))
		}
		switch negation := flag.Tag.Negatable; negation {
		case "":
		case "_":
			names = append(names, "--no-"+flag.Name)
		default:
			names = append(names, "--"+negation)
		}
		described := describeValue(flag.Value)
		maps.Copy(described, map[string]any{"Names": names, "Variables": flag.Envs, "Xor": flag.Xor, "And": flag.And})
		flags = append(flags, described)
	}
	for _, argument := range node.Positional {
		arguments = append(arguments, describeValue(argument))
	}
	return map[string]any{"Names": slices.Concat([]string{node.Name}, node.Aliases), "Commands": commands, "Flags": flags, "Arguments": arguments}
}

func describeValue(value *kong.Value) map[string]any {
	kind := describeType(value.Target.Type())
	if value.IsSlice() {
		kind += " split at " + string(value.Tag.Sep)
	}
	described := map[string]any{"Kind": kind, "Default": value.Default, "Required": value.Required}
	if value.Enum != "" {
		described["Enum"] = value.EnumSlice()
	}
	return described
}

// describeType goes by kinds, as a type's name is the command's own affair.
func describeType(of reflect.Type) string {
	switch of.Kind() {
	case reflect.Pointer:
		return describeType(of.Elem())
	case reflect.Slice:
		return "list of " + describeType(of.Elem())
	default:
		return of.Kind().String()
	}
}
