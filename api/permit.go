package api

import (
	"context"
	"fmt"
	"slices"

	"github.com/danielgtaylor/huma/v2"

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

// target allows only a target whose every cell is in the caller's areas.
func (p permit) target(target topology.Target) error {
	if !p.limited() {
		return nil
	}
	network := p.config.CBC.Topology()
	cells, _ := network.Cover(target) // a faulty target selects nothing, and is refused later
	for _, id := range cells {
		if cell, _ := network.Cell(id); !slices.Contains(p.Areas, cell.Area) {
			return p.deny(fmt.Sprintf("cell %v is in %q", id, cell.Area))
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
	return p.target(warning.Target)
}

// requireUnlimited is for what concerns the whole node.
func requireUnlimited(ctx context.Context) error {
	if caller := guard.CallerOf(ctx); !caller.MaySend || len(caller.Areas) > 0 {
		return huma.Error403Forbidden(fmt.Sprintf("Authorization: this needs a token with the role send and no areas, which %q is not", caller.Name))
	}
	return nil
}
