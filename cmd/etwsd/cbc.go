package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/alecthomas/kong"

	"etwsd/cbc"
	"etwsd/internal/delivery/companion"
	"etwsd/internal/feeds/intake"
	"etwsd/internal/node"
)

type cbcCommand struct {
	MMEs                []string        `name:"mme" placeholder:"ADDR" help:"An MME's SBc-AP address; may be repeated. Without this and --sbc, it is 127.0.0.1:29168."`
	SBc                 string          `name:"sbc" env:"ETWSD_CBC_SBC" placeholder:"ADDR" help:"Listen here for MMEs that are the SCTP client."`
	Cells               cellFlags       `embed:""`
	Regions             []string        `placeholder:"FILE" sep:"none" help:"A table from an issuer's regions to areas; may be repeated. Telegrams and CAP geocodes need one."`
	Templates           string          `placeholder:"FILE" help:"Replaces the text that JMA telegrams put on phones."`
	HTTP                string          `name:"http" default:"127.0.0.1:8080" help:"Where the REST routes are served."`
	Data                string          `default:"etwsd-data" help:"The directory of the store and the audit log."`
	Relay               relayFlag       `embed:""`
	DefaultTimeout      positive        `default:"10m" help:"The life of a warning that gives no timeout_s, and of a tsunami telegram's."`
	IndicationTimeout   positive        `default:"3s" help:"How long an MME has to answer, and a cell to be named in an Indication. Keep it above the MME's --confirm-timeout."`
	RetryAfter          positive        `default:"10s" help:"When a start or a stop that is not confirmed is tried again; the pause then doubles, up to 30s."`
	FirstTurn           positive        `default:"10s" help:"How long a new warning holds its cells against more urgent ones."`
	Plain               bool            `help:"Send the warnings alone: no companion, and so no relay."`
	CompanionIDs        companion.Range `name:"companion-ids" default:"0xA900-0xABFF" placeholder:"FIRST-LAST" help:"The identifiers of the companions; the last is the probe's. Phones may sound an alarm for others than the default."`
	SerialMemory        positive        `default:"24h" help:"How long phones remember a serial number: 1h in Japan, 24h elsewhere."`
	MaxAge              time.Duration   `placeholder:"DURATION" help:"Refuse telegrams and CAP alerts older than this. By default any age is taken."`
	DeliverMissed       bool            `help:"Warn a region whose first tsunami warning telegram was lost."`
	AlertUpgrades       bool            `help:"Alert again when a region's tsunami warning rises to a major one."`
	Profile             string          `enum:"etws,wea,eu-alert" default:"etws" help:"What a CAP alert becomes: etws, wea or eu-alert."`
	EarlyWarningTimeout positive        `default:"2m" help:"The life of an earthquake early warning."`
	Languages           []string        `name:"language" default:"ja,en" help:"The languages to take from a CAP alert, best first. Unless it is given, wea takes en,es, and eu-alert the issuer's order."`
	ProbeEvery          positive        `placeholder:"DURATION" help:"Probe the whole network this often, to find dead eNBs before a warning does."`
	KeepWarnings        uint            `default:"1000" help:"How many of the latest warnings stay in the store, with their plans and reports; 0 keeps all."`
	AllowSBc            []addressRange  `name:"allow-sbc" env:"ETWSD_CBC_ALLOW_SBC" placeholder:"CIDR" help:"On --sbc, take MMEs only from these addresses."`
	Store               string          `placeholder:"URL" help:"Keep the records in PostgreSQL, as postgres://USER@HOST/DATABASE, where several CBCs may share them. Give a password by this flag's variable or by PGPASSWORD: other users can see flags."`
	Advertise           nodeURL         `placeholder:"URL" help:"Where the other CBCs of --store send changes while this one leads: by default --http, with this machine's name for 0.0.0.0."`
	Poll                pollFlags       `embed:"" group:"Polling feeds"`
	Access              accessFlags     `embed:"" group:"Access to the HTTP routes"`
	Node                nodeFlags       `embed:""`
}

func (c *cbcCommand) Validate() error {
	for flag, value := range map[string]positive{"--default-timeout": c.DefaultTimeout, "--early-warning-timeout": c.EarlyWarningTimeout} {
		if timeout := time.Duration(value); timeout < time.Second || timeout > cbc.MaxTimeout {
			return fmt.Errorf("%s must be from 1s to %v", flag, cbc.MaxTimeout)
		}
	}
	if c.MaxAge < 0 {
		return errors.New("--max-age must not be negative")
	}
	return c.Poll.check()
}

func (c *cbcCommand) Run(ctx context.Context, console console, line *kong.Context) error {
	if !isGiven(line, "language") {
		c.Languages = nil // the profile's
	}
	reload, stop := hangUps()
	defer stop()
	log := c.Node.logger(console)
	files := intake.Files{Topology: c.Cells.Topology, Areas: c.Cells.Boundaries, Regions: c.Regions, Templates: c.Templates, Compared: c.Store != ""}
	tables, err := files.Load(log)
	if err != nil {
		return err
	}
	if len(c.MMEs) == 0 && c.SBc == "" {
		c.MMEs = []string{"127.0.0.1:29168"}
	}
	options := node.CBCOptions{
		Wire: c.Node.wire(), SBc: c.SBc, HTTP: c.HTTP, Data: c.Data, ProbeEvery: time.Duration(c.ProbeEvery),
		Regions: tables.Regions, Templates: tables.Templates, Digest: tables.Digest, Files: files, Reload: reload, Poll: c.Poll.options(),
		Policy: intake.Policy{
			MaxAge: c.MaxAge, DeliverMissed: c.DeliverMissed, AlertUpgrades: c.AlertUpgrades, Profile: c.Profile,
			EarlyWarningTimeout: time.Duration(c.EarlyWarningTimeout), Languages: c.Languages,
		},
		Config: cbc.Config{
			Topology: tables.Network, MMEs: c.MMEs, RelayRangeM: float64(c.Relay.Range), Log: log,
			DefaultTimeout: time.Duration(c.DefaultTimeout), IndicationTimeout: time.Duration(c.IndicationTimeout),
			RetryAfter: time.Duration(c.RetryAfter), SerialMemory: time.Duration(c.SerialMemory), FirstTurn: time.Duration(c.FirstTurn),
			Plain: c.Plain, FirstOwnID: c.CompanionIDs.First, LastOwnID: c.CompanionIDs.Last,
		},
	}
	options.Database, options.Advertise = c.Store, string(c.Advertise)
	options.KeepWarnings, options.AllowSBc = int(c.KeepWarnings), prefixes(c.AllowSBc)
	if options.Access, err = c.Access.load(); err != nil {
		return err
	}
	for _, caller := range options.Access.Tokens {
		for _, area := range caller.Areas {
			if !slices.Contains(tables.Network.Areas(), area) {
				return fmt.Errorf("--tokens: %s is limited to an area that the topology lacks", caller.Name)
			}
		}
	}
	running, err := node.StartCBC(ctx, options)
	if err != nil {
		return err
	}
	return running.Wait()
}
