package main

import (
	"fmt"
	"io"
	"log/slog"

	"etwsd/topology"
)

// cellFlags names the files that make a network.
type cellFlags struct {
	Topology   string `required:"" placeholder:"FILE" help:"The cell list: our CSV, an OpenCelliD export or GeoJSON points."`
	Boundaries string `name:"areas" placeholder:"FILE" help:"GeoJSON boundaries, such as N03, that give each area its ground and each cell its area."`
}

// load also shows what the reader skipped or assumed.
func (f cellFlags) load(notes io.Writer) (*topology.Network, error) {
	network, err := topology.LoadWithAreas(f.Topology, f.Boundaries)
	if err != nil {
		return nil, err
	}
	for _, note := range network.Notes() {
		_, _ = fmt.Fprintln(notes, "etwsd: note:", note) // there is nowhere else to say it
	}
	return network, nil
}

// loadCells is for a node, which has a log for the notes.
func loadCells(path, boundaries string, log *slog.Logger) (*topology.Network, error) {
	network, err := topology.LoadWithAreas(path, boundaries)
	if err != nil {
		return nil, err
	}
	for _, note := range network.Notes() {
		log.Warn("a note on the files", "note", note)
	}
	return network, nil
}
