package api

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"etwsd/faultlist"
	"etwsd/pws"
	"etwsd/topology"
)

type faultsInput struct {
	Area   []string  `query:"area" doc:"Only eNBs with a failed cell in these areas"`
	Reason []string  `query:"reason" enum:"no_confirm,no_link,link_lost,not_broadcasting,reported_by_enb,reported_by_mme,no_indication,unknown_tracking_area"`
	From   time.Time `query:"from" doc:"Only those listed at or after this time"`
	To     time.Time `query:"to" doc:"Only those listed before this time"`
	Search string    `query:"q" doc:"Only those with this in the id of the eNB or of a cell"`
	Sort   string    `query:"sort" enum:"enb,-enb,since,-since,reason,-reason" default:"enb"`
	Limit  int       `query:"limit" minimum:"1" doc:"By default all are given"`
	Offset int       `query:"offset" minimum:"0"`
	Format string    `query:"format" enum:"json,csv,geojson" doc:"Overrides the Accept header"`
	Accept string    `header:"Accept"`
}

type historyInput struct {
	ENB    string    `query:"enb" doc:"Only this eNB, as MCC-MNC-ID"`
	Area   []string  `query:"area"`
	Reason []string  `query:"reason" enum:"no_confirm,no_link,link_lost,not_broadcasting,reported_by_enb,reported_by_mme,no_indication,unknown_tracking_area"`
	From   time.Time `query:"from" doc:"Only changes at or after this time"`
	To     time.Time `query:"to" doc:"Only changes before this time"`
	Limit  int       `query:"limit" default:"1000" minimum:"1" maximum:"100000"`
	Offset int       `query:"offset" minimum:"0"`
}

type faultHistory struct {
	Events []faultlist.Event `json:"events" doc:"Newest first"`
}

// faultFilter is what the list and the history share. An empty part lets all pass.
type faultFilter struct {
	network        *topology.Network
	areas, reasons []string
	from, to       time.Time
}

// check refuses an unknown area: an empty list would read as all being well.
func (f faultFilter) check() error {
	for _, area := range f.areas {
		if f.network == nil {
			return invalid("query.area", "this MME knows no areas; start it with --topology")
		}
		if !slices.Contains(f.network.Areas(), area) {
			return invalid("query.area", "the topology has no area "+strconv.Quote(area))
		}
	}
	return nil
}

func (f faultFilter) passes(fault faultlist.Fault, at time.Time) bool {
	inArea := func(id pws.CellID) bool {
		cell, known := f.network.Cell(id)
		return known && slices.Contains(f.areas, cell.Area)
	}
	return (len(f.reasons) == 0 || slices.Contains(f.reasons, string(fault.Reason))) &&
		!at.Before(f.from) && (f.to.IsZero() || at.Before(f.to)) &&
		(len(f.areas) == 0 || slices.ContainsFunc(fault.Cells, inArea))
}

func mentions(fault faultlist.Fault, text string) bool {
	return text == "" || strings.Contains(fault.ENB.String(), text) ||
		slices.ContainsFunc(fault.Cells, func(cell pws.CellID) bool { return strings.Contains(cell.String(), text) })
}

// sortFaults takes them sorted by eNB, which settles ties.
func sortFaults(faults []faultlist.Fault, order string) {
	key, descending := strings.CutPrefix(order, "-")
	switch key {
	case "since":
		slices.SortFunc(faults, func(a, b faultlist.Fault) int { return cmp.Or(a.Since.Compare(b.Since), a.ENB.Compare(b.ENB)) })
	case "reason":
		slices.SortFunc(faults, func(a, b faultlist.Fault) int { return cmp.Or(cmp.Compare(a.Reason, b.Reason), a.ENB.Compare(b.ENB)) })
	}
	if descending {
		slices.Reverse(faults)
	}
}

// wants reports whether a format was asked for, by name or by the Accept header.
func wants(asked, accept, format, mediaType string) bool {
	return asked == format || asked == "" && strings.HasPrefix(accept, mediaType)
}

func (f faultRoutes) list(_ context.Context, in *faultsInput) (*document, error) {
	filter := faultFilter{f.network(), in.Area, in.Reason, in.From, in.To}
	if err := filter.check(); err != nil {
		return nil, err
	}
	matching := slices.DeleteFunc(f.current(), func(fault faultlist.Fault) bool {
		return !filter.passes(fault, fault.Since) || !mentions(fault, in.Search)
	})
	sortFaults(matching, in.Sort)
	page := matching[min(in.Offset, len(matching)):]
	if in.Limit > 0 {
		page = page[:min(in.Limit, len(page))]
	}
	faults := make([]placedFault, len(page))
	for i, fault := range page {
		faults[i] = place(fault, filter.network)
	}
	switch {
	case wants(in.Format, in.Accept, "csv", csvType):
		return faultsCSV(faults)
	case wants(in.Format, in.Accept, "geojson", geoJSONType):
		data, err := faultsGeoJSON(faults).MarshalJSON()
		return &document{geoJSONType, data}, err
	default:
		return &document{"application/json", faultList{len(matching), faults}}, nil
	}
}

func (f faultRoutes) history(_ context.Context, in *historyInput) (*body[faultHistory], error) {
	only, err := pws.ParseENBID(in.ENB)
	if in.ENB != "" && err != nil {
		return nil, invalid("query.enb", err.Error())
	}
	filter := faultFilter{f.network(), in.Area, in.Reason, in.From, in.To}
	if err := filter.check(); err != nil {
		return nil, err
	}
	events, matched := []faultlist.Event{}, 0
	err = f.store.EachFaultEvent(func(event faultlist.Event) bool {
		if (in.ENB == "" || event.ENB == only) && filter.passes(event.Fault, event.At) {
			if matched++; matched > in.Offset {
				events = append(events, event)
			}
		}
		return len(events) < in.Limit
	})
	return &body[faultHistory]{faultHistory{events}}, problemFor(err, "")
}
