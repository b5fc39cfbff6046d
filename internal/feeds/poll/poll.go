// Package poll follows Atom and RSS feeds of CAP alerts and JMA telegrams, and
// hands their documents to the intake. docs/reference/polling.md states the rules.
package poll

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"etwsd/internal/feeds/intake"
	"etwsd/internal/web/monitor"
)

// Options is the operator's choices.
type Options struct {
	URLs []string
	// Hosts is where links and redirects may lead beside a feed's own host, each as HOST or HOST:PORT.
	Hosts []string
	// Every is the pause between polls; 0 means 30 s.
	Every time.Duration
	// MaxAge is how long a document with no expiry may start a broadcast; 0 means an hour.
	MaxAge time.Duration
}

// Check gives the error that New would.
func (o Options) Check() error {
	_, err := o.sources()
	return err
}

func (o Options) sources() (sources []source, err error) {
	hosts := make([]string, len(o.Hosts))
	for i, host := range o.Hosts {
		if hosts[i], err = parseHost(host); err != nil {
			return nil, fmt.Errorf("--poll-host number %d: %w", i+1, err)
		}
	}
	for i, address := range o.URLs {
		next, err := newSource(address, hosts)
		if err != nil {
			return nil, fmt.Errorf("--poll number %d: %w", i+1, err)
		}
		sources = append(sources, next)
	}
	return sources, nil
}

// Config is what a Poller is made from. Only Transport may be nil.
type Config struct {
	Options
	Desk    *intake.Desk
	Monitor *monitor.Monitor
	// Audit records what a feed's document changed.
	Audit     func(feed string, result intake.Result)
	Log       *slog.Logger
	Transport http.RoundTripper
}

// Poller follows each feed apart from the others. It stores nothing: after a
// restart it reads the feeds anew, and the desk knows what it has acted on.
type Poller struct {
	followers []*follower
	transport *http.Transport
}

// New makes a Poller, and registers its metrics.
func New(config Config) (*Poller, error) {
	sources, err := config.sources()
	if err != nil {
		return nil, err
	}
	p := &Poller{transport: newTransport()}
	config.Every, config.MaxAge = cmp.Or(config.Every, 30*time.Second), cmp.Or(config.MaxAge, time.Hour)
	if config.Transport == nil {
		config.Transport = p.transport
	}
	metrics, namesakes := registerMetrics(config.Monitor, p.Health), map[string]int{}
	for _, next := range sources {
		name := public(next.url)
		if namesakes[name]++; namesakes[name] > 1 { // they differ only in what is not shown
			name = fmt.Sprintf("%s (%d)", name, namesakes[name])
		}
		f := &follower{
			fetcher: fetcher{next, config.Transport}, config: config, name: name,
			log: config.Log.With("feed", name), metrics: metrics.of(name), health: Health{Feed: name},
		}
		f.publish()
		p.followers = append(p.followers, f)
	}
	return p, nil
}

// Run polls until ctx ends.
func (p *Poller) Run(ctx context.Context) {
	var following sync.WaitGroup
	for _, f := range p.followers {
		following.Go(func() { f.run(ctx) })
	}
	following.Wait()
	p.transport.CloseIdleConnections()
}

// Health lists the feeds in the order of their URLs. It waits for nothing.
func (p *Poller) Health() []Health {
	feeds := make([]Health, len(p.followers))
	for i, f := range p.followers {
		feeds[i] = *f.shown.Load()
	}
	return feeds
}
