package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/text/terminal"
)

type faultsCommand struct {
	Watch   bool `help:"Print the list and then each change, until Ctrl-C. It resumes after a break."`
	History bool `help:"List past changes instead, newest first."`

	Areas   []string `name:"area" group:"Filters" placeholder:"CODE" help:"Only eNBs with a failed cell in these areas."`
	Reasons []string `name:"reason" group:"Filters" placeholder:"REASON" enum:"no_confirm,no_link,link_lost,not_broadcasting,reported_by_enb,reported_by_mme,no_indication,unknown_tracking_area" help:"Only these reasons, such as no_confirm."`
	From    moment   `group:"Filters" placeholder:"TIME" help:"Only from this time on: RFC 3339, or an age such as 10m."`
	To      moment   `group:"Filters" placeholder:"TIME" help:"Only before this time."`
	Search  string   `group:"Filters" placeholder:"TEXT" help:"Only with this in the id of the eNB or of a cell."`
	ENB     string   `name:"enb" group:"Filters" placeholder:"MCC-MNC-ID" help:"With --history, only this eNB."`
	Sort    string   `group:"Filters" enum:",enb,-enb,since,-since,reason,-reason" default:"" placeholder:"KEY" help:"enb, since or reason; --sort=-since reverses."`
	Limit   uint     `group:"Filters" placeholder:"N" help:"At most this many."`
	Offset  uint     `group:"Filters" placeholder:"N" help:"Skip this many."`

	Client clientFlags `embed:"" group:"Connection and output"`
}

func (*faultsCommand) Help() string {
	return `The CBC's list is what it plans around. The MME's has the exact reasons. Examples:

	etwsd faults --area 01236 --sort=-since
	etwsd faults --url localhost:8081 --reason no_confirm --from 10m
	etwsd faults --history --enb 001-01-12
	etwsd faults --watch --json`
}

// moment is a time in RFC 3339.
type moment string

func (m *moment) UnmarshalText(text []byte) error {
	at, err := time.Parse(time.RFC3339, string(text))
	if age, ageErr := time.ParseDuration(string(text)); ageErr == nil && age >= 0 {
		at = time.Now().Add(-age)
	} else if err != nil {
		return fmt.Errorf("%q is neither a time such as 2030-01-02T09:00:00+09:00 nor an age such as 10m", text)
	}
	*m = moment(at.UTC().Format(time.RFC3339Nano))
	return nil
}

func (c *faultsCommand) Validate() error {
	others := c.filters()
	others.Del("area")
	others.Del("reason")
	switch {
	case c.Watch && (c.History || len(others) > 0):
		return errors.New("--watch goes with --area and --reason only")
	case c.History && c.Search+c.Sort != "":
		return errors.New("--history takes neither --search nor --sort; pick an eNB with --enb")
	case !c.History && c.ENB != "":
		return errors.New("--enb needs --history; find an eNB in the list with --search")
	}
	return nil
}

func (c *faultsCommand) filters() url.Values {
	filters := url.Values{}
	for name, value := range map[string]string{
		"area": strings.Join(c.Areas, ","), "reason": strings.Join(c.Reasons, ","), "from": string(c.From), "to": string(c.To),
		"q": c.Search, "enb": c.ENB, "sort": c.Sort,
	} {
		if value != "" {
			filters.Set(name, value)
		}
	}
	for name, value := range map[string]uint{"limit": c.Limit, "offset": c.Offset} {
		if value > 0 {
			filters.Set(name, strconv.FormatUint(uint64(value), 10))
		}
	}
	return filters
}

func (c *faultsCommand) Run(ctx context.Context, console console) error {
	s := c.Client.open(console)
	switch {
	case c.Watch:
		return s.failed(s.Follow(ctx, newFaultWatcher(s, c.Areas, c.Reasons)), "")
	case c.History:
		reply, err := s.History(ctx, c.filters())
		if err != nil {
			return s.failed(err, "")
		}
		return s.show(reply.JSON, func() string { return historyText(reply.Value.Events) })
	}
	reply, err := s.Faults(ctx, c.filters())
	if err != nil {
		return s.failed(err, "")
	}
	return s.show(reply.JSON, func() string {
		switch list := reply.Value; {
		case list.Total == len(list.Faults):
			return faultsText(list.Faults)
		case len(list.Faults) == 0:
			return fmt.Sprintf("--offset is past the last of %d faults.\n", list.Total)
		default:
			return faultsText(list.Faults) + fmt.Sprintf("%d of %d; --offset and --limit give the others.\n", len(list.Faults), list.Total)
		}
	})
}

func faultsText(faults []faultlist.Fault) string {
	if len(faults) == 0 {
		return "No faults listed.\n"
	}
	var table terminal.Table
	table.Add("ENB", "REASON", "SINCE", "CELLS")
	for _, fault := range faults {
		table.Add(fault.ENB, fault.Reason, timeText(fault.Since), cmp.Or(firstFew(fault.Cells), "-"))
	}
	return table.Take()
}

func historyText(events []faultlist.Event) string {
	if len(events) == 0 {
		return "No changes.\n"
	}
	table := changeTable()
	for _, event := range events {
		addChange(table, event)
	}
	return table.Take()
}

// changeTable is wide enough for the rows that a watch adds later.
func changeTable() *terminal.Table {
	table := &terminal.Table{Widths: []int{len(timeText(time.Time{})), len("cleared"), len("001-001-1048575"), len(faultlist.UnknownTrackingArea)}}
	table.Add("TIME", "CHANGE", "ENB", "REASON", "CELLS")
	return table
}

func addChange(table *terminal.Table, event faultlist.Event) {
	change := "listed"
	if event.Cleared {
		change = "cleared"
	}
	table.Add(timeText(event.At), change, event.ENB, event.Reason, cmp.Or(firstFew(event.Cells), "-"))
}
