// Package compat holds the working tree to what earlier releases promised: its
// tests build each release and compare. docs/reference/compatibility.md has the rules.
package compat

// releases is every released commit, oldest first. None is ever taken out.
var releases = []string{
	"434daae71acc55a54abf7a7806f2b8fdd6108109",
}
