package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"etwsd/areaplanner"
	"etwsd/cbc"
	"etwsd/internal/text/terminal"
	"etwsd/internal/web/client"
	"etwsd/topology"
)

const (
	listedTextColumns = 40
	// missedCellsShown keeps the report on a large outage to a screen.
	missedCellsShown = 30
)

type warningsCommand struct {
	ID       warningID   `arg:"" optional:"" help:"Show this warning, its progress, and the cells that never broadcast it."`
	AllCells bool        `help:"With an id, list every cell and when it broadcast."`
	Limit    int         `default:"20" help:"How many to list, newest first."`
	Before   uint64      `placeholder:"ID" help:"List only ids below this one."`
	Client   clientFlags `embed:"" group:"Connection and output"`
}

func (*warningsCommand) Help() string {
	return `Examples:

	etwsd warnings
	etwsd warnings 1 --all-cells
	etwsd warnings --limit 100 --json`
}

func (c *warningsCommand) Run(ctx context.Context, console console) error {
	s := c.Client.open(console)
	if c.ID != "" {
		reply, err := s.Report(ctx, string(c.ID))
		if err != nil {
			return s.failed(err, "")
		}
		return s.show(reply.JSON, func() string { return reportText(reply.Value, c.AllCells) })
	}
	reply, err := s.Warnings(ctx, c.Before, c.Limit)
	if err != nil {
		return s.failed(err, "")
	}
	return s.show(reply.JSON, func() string { return warningsText(reply.Value.Warnings, c.Limit) })
}

func warningsText(warnings []cbc.Warning, limit int) string {
	if len(warnings) == 0 {
		return "No warnings.\n"
	}
	var table terminal.Table
	table.Add("ID", "STATE", "TYPE", "CREATED", "TEXT", "CELLS")
	for _, w := range warnings {
		table.Add(w.ID, w.State, w.Type, timeText(w.Created), cmp.Or(terminal.Shorten(w.Text, listedTextColumns), "-"), countsText(w.Counts))
	}
	if oldest := warnings[len(warnings)-1].ID; len(warnings) == limit && oldest != "1" {
		return table.Take() + "For older ones, add --before " + terminal.Text(oldest) + "\n"
	}
	return table.Take()
}

// facts is a table of names and values that leaves out the empty ones.
type facts struct{ terminal.Table }

func (f *facts) add(name, value string) {
	if value != "" {
		f.Add(name+":", value)
	}
}

func (f *facts) addWarning(w cbc.Warning) {
	f.add("Warning", w.ID)
	f.add("State", string(w.State))
	f.add("Type", w.Type.String())
	f.add("Text", w.Text)
	f.add("Language", w.Language)
	for _, next := range w.Translations {
		f.add("Text in "+next.Language, next.Text)
		f.add("Message in "+next.Language, strings.TrimSuffix(fmt.Sprintf("identifier %d, %s", next.MessageID, countsText(next.Counts)), ", "))
	}
	f.add("Target", targetText(w.Target))
	f.add("Cover", string(w.Cover))
	if fence := w.Geofence; fence != nil {
		f.add("Geofence", fmt.Sprintf("shapes %d, points %d; phones that obey it alert at most %g m outside the target", fence.Shapes, fence.Points, fence.SlackM))
	}
	f.add("Message", fmt.Sprintf("identifier %d, pages %d, every %d s, strategy %s", w.MessageID, w.Pages, w.RepetitionS, w.Strategy))
	if w.Ended.IsZero() {
		f.add("Expires", timeText(w.Expires))
	} else {
		f.add("Ended", timeText(w.Ended))
	}
	f.add("Cells", countsText(w.Counts))
	for _, older := range w.Older {
		f.add("Older version", fmt.Sprintf("serial %d may still be on the air in %d cells", older.Serial, older.Cells))
	}
	if w.Unreachable > 0 {
		f.add("Unreachable", fmt.Sprint(w.Unreachable, " of the destination's cells, even by relay"))
	}
	if w.Ended.IsZero() {
		f.addGround(w.Ground)
	}
}

func (f *facts) addGround(shares *areaplanner.Shares) {
	if shares == nil {
		return
	}
	f.add("Ground", fmt.Sprintf("%s; as planned, %s warned by a cell, %s left to relay, %s out of reach",
		groundText(shares.KM2), percentText(shares.ByCell), percentText(shares.ByRelay), percentText(shares.OutOfReach)))
	if shares.Uncovered > 0 {
		f.add("Never covered", percentText(shares.Uncovered)+" of it, which counts as out of reach")
	}
	for _, loss := range shares.Areas {
		f.add("Area "+loss.Area, fmt.Sprintf("%s left to relay, %s of covered ground out of reach", groundText(loss.ByRelayKM2), groundText(loss.OutOfReachKM2)))
	}
	f.add("Alarmed outside", fmt.Sprintf("%s, or %s times the target's ground", groundText(shares.AlarmedOutside*shares.KM2), roughly(shares.AlarmedOutside)))
}

func percentText(share float64) string {
	return strconv.FormatFloat(math.Round(share*1e4)/100, 'f', -1, 64) + "%"
}

func groundText(km2 float64) string { return roughly(km2) + " km²" }

// roughly gives three digits, which is all that samples of the ground bear out.
func roughly(value float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', 2, 64), 64) // it was just formatted
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func targetText(target topology.Target) string {
	if target.All {
		return "the whole network"
	}
	var parts []string
	for _, part := range [][2]string{
		{"areas", firstFew(target.Areas)}, {"cells", firstFew(target.Cells)}, {"tracking areas", firstFew(target.TAIs)},
		{"emergency areas", firstFew(target.EAIs)}, {"circles", firstFew(target.Circles)},
	} {
		if part[1] != "" {
			parts = append(parts, part[0]+" "+part[1])
		}
	}
	if len(target.Geometry) > 0 {
		parts = append(parts, "a GeoJSON shape")
	}
	return strings.Join(parts, "; ")
}

func outcomeText(verdict string, outcome client.Outcome) string {
	var f facts
	f.add("Reason", outcome.Reason)
	if outcome.State != client.NotSent {
		f.addWarning(outcome.Warning)
	}
	f.add("Regions", strings.Join(outcome.Regions, " "))
	f.add("Missed regions", strings.Join(outcome.Missed, " "))
	f.add("Further warnings", strings.Join(outcome.Also, " "))
	f.add("Stops warnings", strings.Join(outcome.Stopped, " "))
	f.add("Narrows warnings", strings.Join(outcome.Narrowed, " "))
	for _, text := range outcome.Notes {
		f.add("Note", text)
	}
	return terminal.Text(verdict) + "\n" + f.Take()
}

func reportText(report client.Report, allCells bool) string {
	w := report.Warning
	var f facts
	f.addWarning(w)
	f.add("Regions", strings.Join(w.Regions, " "))
	f.add("Updated", timeText(w.Updated))
	progress := "answers or a replan are awaited"
	if w.Settled {
		progress = "settled"
	}
	f.add("Plan", fmt.Sprintf("revision %d, %s", w.Revision, progress))
	f.add("Broadcast", fmt.Sprintf("by %d of the destination's %d cells", report.Broadcast, report.Broadcast+report.Never))
	sections := []string{f.Take()}
	if len(w.MMEs) > 0 {
		sections = append(sections, mmesText(w.MMEs))
	}
	if cells := reportedCellsText(report, allCells); cells != "" {
		sections = append(sections, cells)
	}
	return strings.Join(sections, "\n")
}

func mmesText(mmes []cbc.MMEStatus) string {
	var table terminal.Table
	table.Add("MME", "LINK", "STATE", "CAUSE", "CELLS")
	for _, mme := range mmes {
		link := "down"
		if mme.Connected {
			link = "up"
		}
		table.Add(mme.Address, link, mme.State, cmp.Or(mme.Cause, "-"), cmp.Or(countsText(mme.Counts), "-"))
	}
	return table.Take()
}

func reportedCellsText(report client.Report, all bool) string {
	var table terminal.Table
	table.Add("CELL", "ENB", "AREA", "ZONE", "STATE", "BROADCAST")
	shown := 0
	for _, cell := range report.Cells {
		if !all && (cell.Broadcast != nil && cell.Zone != "outside" && !cell.OlderVersion && cell.State != cbc.CellStopUnconfirmed || shown == missedCellsShown) {
			continue
		}
		state, broadcast := string(cell.State), "never"
		if cell.DisplacedBy != "" {
			state += " by " + cell.DisplacedBy
		}
		if cell.OlderVersion {
			state += ", may have an older version"
		}
		if cell.Broadcast != nil {
			broadcast = timeText(*cell.Broadcast)
		}
		table.Add(cell.Cell, cmp.Or(cell.ENB, "-"), cmp.Or(cell.Area, "-"), cell.Zone, state, broadcast)
		shown++
	}
	switch hidden := len(report.Cells) - shown; {
	case shown == 0:
		return ""
	case hidden > 0:
		return table.Take() + fmt.Sprintf("--all-cells lists the other %d too.\n", hidden)
	default:
		return table.Take()
	}
}
