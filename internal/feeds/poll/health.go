package poll

import (
	"reflect"
	"time"

	"etwsd/internal/web/monitor"
)

// The states of a feed.
const (
	Starting = "starting"
	OK       = "ok"
	Degraded = "degraded"
	Down     = "down"
)

const maxTroubles = 5

// Health is how the following of one feed is going.
type Health struct {
	Feed        string    `json:"feed" doc:"Its URL, without credentials and query"`
	State       string    `json:"state" enum:"starting,ok,degraded,down" doc:"down: the last poll failed. degraded: some entries are failing, refused or skipped"`
	Problem     string    `json:"problem,omitempty" doc:"Why the last poll failed"`
	Failures    int       `json:"failures" doc:"Polls that failed in a row"`
	LastSuccess time.Time `json:"last_success,omitzero"`
	NextPoll    time.Time `json:"next_poll,omitzero"`
	Entries     int       `json:"entries" doc:"Entries that are followed"`
	Waiting     int       `json:"waiting" doc:"Those that are still to be fetched or judged for the first time"`
	Failing     int       `json:"failing" doc:"Those that could not be fetched or stored, and are tried again"`
	Refused     int       `json:"refused" doc:"Those that cannot be used, and are not tried again"`
	Skipped     int       `json:"skipped" doc:"Older entries beyond the limit"`
	Troubles    []Trouble `json:"troubles,omitempty" doc:"The newest five entries that are failing or refused"`
}

// Trouble is an entry that has not been acted on.
type Trouble struct {
	Entry   string `json:"entry" doc:"Its link without the query, or its id"`
	Problem string `json:"problem"`
	Refused bool   `json:"refused" doc:"It is not tried again"`
}

// with adds the entries to what the polls have shown.
func (h Health) with(entries []*entry) Health {
	h.Entries, h.NextPoll = len(entries), h.NextPoll.UTC()
	for _, e := range entries {
		switch {
		case e.stage == refused:
			h.Refused++
		case e.problem != "":
			h.Failing++
		case e.stage != taken:
			h.Waiting++
		}
		if e.problem != "" && len(h.Troubles) < maxTroubles {
			h.Troubles = append(h.Troubles, Trouble{e.name, e.problem, e.stage == refused})
		}
	}
	switch {
	case h.Failures > 0:
		h.State = Down
	case h.LastSuccess.IsZero():
		h.State = Starting
	case h.Failing+h.Refused+h.Skipped > 0:
		h.State = Degraded
	default:
		h.State = OK
	}
	return h
}

func (f *follower) publish() {
	health := f.health.with(f.backlog.entries)
	if before := f.shown.Swap(&health); !reflect.DeepEqual(before, &health) {
		f.config.Monitor.Events.Publish(monitor.Event{Kind: "feed", Data: map[string]string{"feed": health.Feed, "state": health.State}})
	}
}
