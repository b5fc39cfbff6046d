package api

import (
	"context"
	"fmt"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"etwsd/internal/ground"
	"etwsd/internal/web/guard"
	"etwsd/topology"
)

// permit checks what a caller whose token is limited to areas asks for.
type permit struct {
	guard.Caller
	config CBCConfig
}

func (config CBCConfig) permit(ctx context.Context) permit {
	return permit{guard.CallerOf(ctx), config}
}

func (p permit) limited() bool { return len(p.Areas) > 0 }

// audit records a change, or an attempt at one.
func (p permit) audit(action string, attributes ...any) {
	p.config.Audit.Info(action, append([]any{"token", p.Name, "address", p.Address}, attributes...)...)
}

func (p permit) auditWarning(action, id string) {
	warning, _ := p.config.CBC.Content(id) // the id alone still says what it was
	p.audit(action, "warning", id, "type", warning.Type, "serial", warning.Serial, "text", warning.Text, "target", warning.Target)
}

func (p permit) deny(what string) error {
	p.audit("denied", "what", what)
	return huma.Error403Forbidden(fmt.Sprintf("target: the token %q is limited to the areas %q, and %s", p.Name, p.Areas, what))
}

// target allows the caller's own areas and shapes within them, along with the sites that
// serve them from outside. Of any other target, every cell that may broadcast must be in those areas.
func (p permit) target(target topology.Target, cover topology.Cover) error {
	if !p.limited() {
		return nil
	}
	if target.All {
		return p.deny("all is the whole network")
	}
	network := p.config.CBC.Topology()
	areas := target.Areas
	if cover, _ = topology.ParseCover(string(cover)); cover != topology.CoverTouch {
		target.Areas = slices.DeleteFunc(slices.Clone(areas), func(area string) bool { return slices.Contains(p.Areas, area) })
	}
	// Faults may move a served warning to any cell that touches its ground, and phones
	// alert in all of a shape, whichever cells stand in it.
	widest := topology.Cover("")
	if cover == topology.CoverServed || cover == topology.CoverTouch {
		widest = topology.CoverTouch
	}
	laid, err := ground.Lay(network, target, widest)
	if err != nil {
		return nil //nolint:nilerr // a faulty target selects nothing, and is refused later
	}
	switch other, within := laid.Beyond(p.Areas); {
	case other != "":
		return p.deny(fmt.Sprintf("the shape reaches into %q", other))
	case within && (cover == topology.CoverServed || cover == topology.CoverCentre):
		target.Geometry, target.Circles = nil, nil
		laid, _ = ground.Lay(network, target, widest) // only a shape can be malformed
	}
	for _, id := range laid.Choose(nil) {
		if cell, _ := network.Cell(id); !slices.Contains(p.Areas, cell.Area) {
			return p.deny(fmt.Sprintf("cell %v is in %q", id, cell.Area))
		}
	}
	for _, area := range areas {
		if !slices.Contains(p.Areas, area) && slices.Contains(network.Areas(), area) {
			return p.deny(fmt.Sprintf("%q is not one of them", area))
		}
	}
	return nil
}

// warning allows only a warning that lies within the caller's areas.
func (p permit) warning(id string) error {
	if !p.limited() {
		return nil
	}
	warning, err := p.config.CBC.Content(id)
	if err != nil {
		return problemFor(err, id)
	}
	return p.target(warning.Target, warning.Cover)
}

// requireUnlimited is for what concerns the whole node.
func requireUnlimited(ctx context.Context) error {
	if caller := guard.CallerOf(ctx); !caller.MaySend || len(caller.Areas) > 0 {
		return huma.Error403Forbidden(fmt.Sprintf("Authorization: this needs a token with the role send and no areas, which %q is not", caller.Name))
	}
	return nil
}
