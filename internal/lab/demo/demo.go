// Package demo runs a CBC, an MME and the eNBs of Hakodate and Hokuto in one
// process, and tells their story. It knows the nodes as a user would: through
// their REST routes, and by what the cells broadcast.
package demo

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"strconv"
	"strings"

	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	"etwsd/internal/lab/scenario"
	"etwsd/internal/lab/workbench"
	"etwsd/internal/node"
	"etwsd/internal/sctp/transport"
	"etwsd/pws"
	"etwsd/topology"
)

// Outage is the eNBs that the earthquake takes out, on both sides of the city
// boundary. Only the emulator is told.
var Outage = []int{8, 9, 10, 11, 12, 13, 14, 27, 28, 29}

// Options is the demo's flags.
type Options struct {
	// Once ends the demo after its story; otherwise it runs until ctx ends.
	Once bool
	// Pcap captures the links, and AirPcap what the cells broadcast.
	Pcap, AirPcap string
	HTTP          string
	// Open allows HTTP off loopback.
	Open      bool
	Transport transport.Kind
	Out       io.Writer
	Log       *slog.Logger
}

// stage is the running nodes.
type stage struct {
	*workbench.Workbench
	network *topology.Network
	silent  []pws.ENBID
}

// Run returns nil only if every step of the story happened.
func Run(ctx context.Context, options Options) (err error) {
	data, err := os.MkdirTemp("", "etwsd-demo-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(data)) }()
	var s stage
	if err := s.start(ctx, options, data); err != nil {
		return err
	}
	teller := story{stage: s, out: options.Out}
	if !options.Once {
		teller.say("The console is at %s/\n", s.CBC.URL)
	}
	if err := teller.tell(ctx); err != nil || options.Once {
		return errors.Join(err, s.Stop())
	}
	teller.invite()
	return s.Wait(ctx)
}

func (s *stage) start(ctx context.Context, options Options, data string) (err error) {
	if s.network, err = loadNetwork(data); err != nil {
		return err
	}
	regions, err := topology.ReadRegions(strings.NewReader(scenario.RegionsCSV), "the demo's regions")
	if err != nil {
		return err
	}
	for _, number := range Outage {
		id, err := s.network.ParseENB(strconv.Itoa(number))
		if err != nil {
			return err
		}
		s.silent = append(s.silent, id)
	}
	if options.Once {
		options.HTTP = cmp.Or(options.HTTP, workbench.FreePort)
	}
	s.Workbench, err = workbench.Start(ctx, workbench.Options{
		CBC: node.CBCOptions{
			Config: cbc.Config{Topology: s.network}, Regions: regions, HTTP: options.HTTP, Access: node.Access{Open: options.Open}, Data: data,
		},
		MoreRoutes: s.addRoutes,
		Wire:       node.Wire{Transport: options.Transport, Pcap: options.Pcap}, ENBs: &enb.Config{Silent: s.silent, AirPcap: options.AirPcap}, Log: options.Log,
	})
	return err
}
