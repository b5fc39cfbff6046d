package main

import (
	"fmt"
	"time"

	"etwsd/internal/feeds/poll"
)

// shortestPoll keeps a slip of the unit from flooding someone's server.
const shortestPoll = 100 * time.Millisecond

type pollFlags struct {
	URLs   []string `name:"poll" placeholder:"URL" sep:"none" help:"Follow this Atom or RSS feed of CAP alerts or JMA telegrams; may be repeated. Polling is too slow for early warnings."`
	Every  positive `name:"poll-every" default:"30s" help:"The pause between polls of a feed."`
	Hosts  []string `name:"poll-host" placeholder:"HOST[:PORT]" help:"Let a feed's links and redirects lead here too; may be repeated."`
	MaxAge positive `name:"poll-max-age" default:"1h" help:"A polled telegram, or alert with no expiry, starts nothing once it is this old."`
}

func (f pollFlags) options() poll.Options {
	return poll.Options{URLs: f.URLs, Hosts: f.Hosts, Every: time.Duration(f.Every), MaxAge: time.Duration(f.MaxAge)}
}

func (f pollFlags) check() error {
	if time.Duration(f.Every) < shortestPoll {
		return fmt.Errorf("--poll-every must be at least %v", shortestPoll)
	}
	return f.options().Check()
}
