package api

import (
	"context"

	"etwsd/internal/feeds/intake"
	"etwsd/internal/feeds/poll"
	"etwsd/internal/web/guard"
	"etwsd/internal/web/httpapi"
)

type feedList struct {
	Feeds []poll.Health `json:"feeds"`
}

// RegisterFeeds adds the health of a poller's feeds to a CBC's routes.
func RegisterFeeds(router *httpapi.Router, poller *poll.Poller) {
	get(router.API, "/v1/feeds", "List the feeds that are polled, and their health", func(context.Context, *struct{}) (*body[feedList], error) {
		return &body[feedList]{feedList{poller.Health()}}, nil
	})
}

// AuditPolled records a polled document's changes like a posted one's, with the
// feed as the address. It needs Audit.
func (config CBCConfig) AuditPolled(feed string, result intake.Result) {
	caller := permit{guard.Caller{Address: feed}, config}
	for action, ids := range map[string][]string{"sent": result.Warnings, "killed": result.Stopped, "narrowed": result.Narrowed} {
		for _, id := range ids {
			caller.auditWarning(action, id)
		}
	}
}
