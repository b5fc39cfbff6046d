// Package doctest holds the manual to the product: its tests run the commands
// that the README, the docs and --help show, and follow the links.
package doctest
