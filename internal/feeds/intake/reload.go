package intake

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"

	"etwsd/internal/feeds/jma"
	"etwsd/topology"
)

// Files names the operator's files. Only Topology is required.
type Files struct {
	Topology, Areas string
	Regions         []string
	Templates       string
	// Compared is set where other CBCs must have the same, and so a Digest is needed.
	Compared bool
}

// Tables is what the files hold.
type Tables struct {
	Network   *topology.Network
	Regions   *topology.Regions
	Templates *jma.Templates
	// Notes says what was skipped or assumed, and what no telegram can reach.
	Notes []string
	// Digest tells the content of the files other than the topology from any other.
	Digest string
}

// Load reads all the files, and logs the notes.
func (f Files) Load(log *slog.Logger) (tables Tables, err error) {
	if f.Compared {
		tables.Digest = f.digest()
	}
	if tables.Network, err = topology.LoadWithAreas(f.Topology, f.Areas); err != nil {
		return Tables{}, err
	}
	if len(f.Regions) > 0 {
		if tables.Regions, err = topology.LoadRegions(f.Regions...); err != nil {
			return Tables{}, err
		}
	}
	if f.Templates != "" {
		if tables.Templates, err = loadTemplates(f.Templates); err != nil {
			return Tables{}, err
		}
	}
	tables.Notes = slices.Concat(tables.Network.Notes(), tables.Regions.Gaps(tables.Network))
	for _, note := range tables.Notes {
		log.Warn("a note on the files", "note", note)
	}
	return tables, nil
}

// digest comes before the reading, so that a file replaced meanwhile never passes for read.
func (f Files) digest() string {
	hash := sha256.New()
	for _, path := range slices.Concat([]string{f.Areas, f.Templates}, f.Regions) {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() { // a pipe can be read once
			content, _ := os.ReadFile(path) // the reading tells why not
			hash.Write(content)
		}
	}
	return fmt.Sprintf("%.6x", hash.Sum(nil))
}

// Stamp changes when one of the files does, and reads none.
func (f Files) Stamp() (stamp string) {
	for _, path := range append([]string{f.Topology, f.Areas, f.Templates}, f.Regions...) {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			stamp += fmt.Sprintln(path, info.Size(), info.ModTime().UnixNano())
		}
	}
	return stamp
}

func loadTemplates(path string) (*jma.Templates, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // nothing was written
	return jma.ReadTemplates(file, path)
}

// Reload reads the files again and puts them in force, all or none. Inputs are
// taken meanwhile.
func (d *Desk) Reload() (Tables, error) {
	d.reloading.Lock()
	defer d.reloading.Unlock()
	if d.config.Files.Topology == "" {
		return Tables{}, errors.New("this CBC was not started from files")
	}
	tables, install, err := d.prepareReload()
	if err != nil {
		d.config.Log.Error("cannot reload; the old files stay in force", "cause", err)
		return Tables{}, err
	}
	d.mu.Lock()
	install()
	d.config.Regions, d.config.Templates = tables.Regions, tables.Templates
	d.mu.Unlock()
	if d.config.Reloaded != nil {
		tables.Notes = slices.Concat(tables.Notes, d.config.Reloaded(tables))
	}
	d.config.Log.Info("reloaded", "cells", len(tables.Network.Cells()))
	return tables, nil
}

func (d *Desk) prepareReload() (tables Tables, install func(), err error) {
	files := d.config.Files
	before := files.Stamp()
	if tables, err = files.Load(d.config.Log); err != nil {
		return Tables{}, nil, err
	}
	if install = d.config.CBC.PrepareTopology(tables.Network); files.Stamp() != before { // half a cell list is a valid one
		return Tables{}, nil, errors.New("a file changed while it was read; reload once it is whole")
	}
	return tables, install, nil
}
