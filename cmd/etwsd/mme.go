package main

import (
	"context"
	"time"

	"etwsd/internal/node"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/topology"
)

type mmeCommand struct {
	S1             string         `name:"s1" env:"ETWSD_S1" default:"127.0.0.1:36412" help:"Where eNBs connect."`
	SBc            string         `name:"sbc" default:"127.0.0.1:29168" help:"Where CBCs connect."`
	HTTP           string         `name:"http" default:"127.0.0.1:8081" help:"Where the REST routes are served."`
	Data           string         `default:"etwsd-data" help:"The directory of the store."`
	Topology       string         `placeholder:"FILE" help:"The cell list. With it, eNBs that never connect are missed."`
	Boundaries     string         `name:"areas" placeholder:"FILE" help:"GeoJSON boundaries, such as N03, that give each cell its area."`
	ConfirmTimeout positive       `default:"2s" help:"How long an eNB has to confirm."`
	StandardOnly   bool           `help:"Send only the Failure and Restart Indications that eNBs send, and know only the tracking areas of connected eNBs."`
	CBCs           []string       `name:"cbc" placeholder:"ADDR" help:"Also connect to this CBC, as the SCTP client; may be repeated."`
	PLMNs          []pws.PLMN     `name:"plmn" placeholder:"MCC-MNC" help:"The networks served: by default the topology's, or without one any."`
	Name           string         `default:"etwsd" help:"The MME's name in S1 Setup."`
	GroupID        uint16         `default:"1" help:"Its MME group id."`
	Code           uint8          `default:"1" help:"Its MME code."`
	AllowS1        []addressRange `name:"allow-s1" env:"ETWSD_ALLOW_S1" placeholder:"CIDR" help:"Take eNBs only from these addresses."`
	AllowSBc       []addressRange `name:"allow-sbc" placeholder:"CIDR" help:"Take CBCs only from these addresses."`
	Access         accessFlags    `embed:"" group:"Access to the HTTP routes"`
	Node           nodeFlags      `embed:""`
}

func (c *mmeCommand) Run(ctx context.Context, console console) (err error) {
	config := mme.Config{ConfirmTimeout: time.Duration(c.ConfirmTimeout), StandardOnly: c.StandardOnly, Log: c.Node.logger(console)}
	config.Identity = mme.Identity{Name: c.Name, PLMNs: c.PLMNs, GroupID: c.GroupID, Code: c.Code}
	reload, stop := hangUps()
	defer stop()
	options := node.MMEOptions{Config: config, Wire: c.Node.wire(), S1: c.S1, SBc: c.SBc, CBCs: c.CBCs, HTTP: c.HTTP, Data: c.Data, Reload: reload}
	options.AllowS1, options.AllowSBc = prefixes(c.AllowS1), prefixes(c.AllowSBc)
	if options.Access, err = c.Access.load(); err != nil {
		return err
	}
	if c.Topology != "" {
		options.LoadTopology = func() (*topology.Network, error) { return loadCells(c.Topology, c.Boundaries, config.Log) }
		if options.Config.Topology, err = options.LoadTopology(); err != nil {
			return err
		}
	}
	running, err := node.StartMME(ctx, options)
	if err != nil {
		return err
	}
	return running.Wait()
}
