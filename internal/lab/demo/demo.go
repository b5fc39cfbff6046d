// Package demo runs a CBC, an MME and the eNBs of Hakodate and Hokuto in one
// process, and tells their story. It knows the nodes as a user would: through
// their REST routes, and by what the cells broadcast.
package demo

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"os"
	"strconv"
	"strings"

	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	"etwsd/internal/lab/scenario"
	"etwsd/internal/node"
	"etwsd/internal/sctp/transport"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/topology"
)

const (
	usualHTTP = "127.0.0.1:8080"
	freePort  = "127.0.0.1:0"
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
	network *topology.Network
	silent  []pws.ENBID
	mme     *node.MME
	cbc     *node.Node
	enbs    *node.ENBs
}

// Run returns nil only if every step of the story happened.
func Run(ctx context.Context, options Options) (err error) {
	data, err := os.MkdirTemp("", "etwsd-demo-")
	if err != nil {
		return err
	}
	var s stage
	defer func() { err = errors.Join(err, s.stop(), os.RemoveAll(data)) }()
	if err := s.start(ctx, options, data); err != nil {
		return err
	}
	teller := story{stage: s, out: options.Out}
	if !options.Once {
		teller.say("The console is at %s/\n", s.cbc.URL)
	}
	if err := teller.tell(ctx); err != nil || options.Once {
		return err
	}
	teller.invite()
	<-ctx.Done()
	return nil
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

	// Both interfaces pass through the MME, so its capture has every PDU once.
	mmeOptions := node.MMEOptions{
		Config: mme.Config{Topology: s.network, Log: options.Log.With("node", "mme")},
		Wire:   node.Wire{Transport: options.Transport, Pcap: options.Pcap}, HTTP: freePort, Data: data,
	}
	if s.mme, err = node.StartMME(ctx, mmeOptions); err != nil {
		mmeOptions.S1, mmeOptions.SBc = freePort, freePort // the standard ports may be taken
		if s.mme, err = node.StartMME(ctx, mmeOptions); err != nil {
			return err
		}
	}
	s.enbs, err = node.StartENBs(ctx, enb.Config{
		Topology: s.network, MMEs: []string{s.mme.S1}, Silent: s.silent, AirPcap: options.AirPcap, Log: options.Log.With("node", "enb"),
	}, s.mme.Wire)
	if err != nil {
		return err
	}
	s.cbc, err = node.StartCBC(ctx, node.CBCOptions{
		Config: cbc.Config{Topology: s.network, MMEs: []string{s.mme.SBc}, Log: options.Log.With("node", "cbc")},
		Wire:   s.mme.Wire, Regions: regions, HTTP: httpAddress(options), Access: node.Access{Open: options.Open}, Data: data, MoreRoutes: s.addRoutes,
	})
	return err
}

func httpAddress(options Options) string {
	if options.HTTP != "" {
		return options.HTTP
	}
	if !options.Once {
		if trial, err := net.Listen("tcp", usualHTTP); err == nil && trial.Close() == nil {
			return usualHTTP
		}
	}
	return freePort
}

// stop ends the MME before the eNBs, whose going it would list as faults.
func (s *stage) stop() (err error) {
	if s.cbc != nil {
		err = s.cbc.Stop()
	}
	if s.mme != nil {
		err = errors.Join(err, s.mme.Stop())
	}
	if s.enbs != nil {
		err = errors.Join(err, s.enbs.Stop())
	}
	return err
}
