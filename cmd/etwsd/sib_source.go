package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"

	"etwsd/cbc"
	"etwsd/internal/web/client"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

// warning gives what a CBC makes of the command's input. Nothing is sent.
func (c *sibCommand) warning(ctx context.Context, s session) (client.Outcome, error) {
	if c.Source == "" {
		described, err := c.described()
		return client.Outcome{Warning: described}, err
	}
	if strings.Trim(c.Source, "0123456789") == "" {
		reply, err := s.Warning(ctx, c.Source)
		if err == nil && !reply.Value.Ended.IsZero() {
			return reply.Value, exitError{fmt.Errorf("warning %s has ended; etwsd warnings lists the live ones", c.Source), refusedStatus}
		}
		return reply.Value, s.failed(err, "")
	}
	document, err := (&sendCommand{File: c.Source}).document(ctx, s.console.in)
	if err != nil {
		return client.Outcome{}, err
	}
	reply, err := s.Post(ctx, document, client.NewKey(), true)
	switch outcome := reply.Value; {
	case err == nil && outcome.State == client.NotSent:
		return outcome, exitError{fmt.Errorf("the CBC would broadcast nothing for it: %s", outcome.Reason), nothingStatus}
	case err == nil && !outcome.Ended.IsZero():
		return outcome, exitError{fmt.Errorf("it was sent as warning %s, which has ended", outcome.ID), nothingStatus}
	}
	return reply.Value, s.failed(err, "")
}

// described is the warning of the flags.
func (c *sibCommand) described() (warning cbc.Warning, err error) {
	request := cbc.Request{Identifier: pws.MessageID(c.Identifier), Text: c.Text, Language: c.Language}
	if c.Type != "" {
		if request.Type, err = pws.ParseHazard(string(c.Type)); err != nil {
			return warning, exitError{fmt.Errorf("--type: %w", err), usageStatus}
		}
	}
	for _, next := range c.Translations {
		request.Translations = append(request.Translations, cbc.Translation(next))
	}
	if warning, err = previewAlone(request); err != nil {
		if _, refused := errors.AsType[*cbc.FieldError](err); refused {
			err = exitError{err, refusedStatus}
		}
		return warning, err
	}
	target, err := c.Target.Parts.read()
	// As in a CBC, only ground that is all drawn has a geofence.
	drawn := len(target.Areas)+len(target.Geometry)+len(target.Circles) > 0 && len(target.Cells)+len(target.TAIs)+len(target.EAIs) == 0 && !target.All
	if warning.Target = target; drawn && warning.MessageID.IsCMAS() {
		warning.Geofence = &cbc.Geofence{}
	}
	return warning, err
}

// previewAlone asks a CBC of its own, which never runs, so that the rules for
// identifiers, texts and languages are those of send.
func previewAlone(request cbc.Request) (_ cbc.Warning, err error) {
	network, err := loneCell()
	if err != nil {
		return cbc.Warning{}, err
	}
	data, err := os.MkdirTemp("", "etwsd-sib-")
	if err != nil {
		return cbc.Warning{}, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(data)) }()
	empty, err := store.Open(filepath.Join(data, "cbc.db"))
	if err != nil {
		return cbc.Warning{}, err
	}
	defer func() { err = errors.Join(err, empty.Close()) }()
	centre, err := cbc.New(cbc.Config{Topology: network, Store: empty, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		return cbc.Warning{}, err
	}
	request.Target = topology.Target{Areas: network.Areas()}
	return centre.Preview(request)
}

// loneCell stands in where a network is needed, and makes no difference.
func loneCell() (*topology.Network, error) {
	return topology.Read(strings.NewReader("mcc,mnc,enb,cell,tac,lat,lon,area\n001,01,1,1,1,-80,0,lab\n"), "the stand-in cell")
}
