package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"etwsd/internal/lab/check"
	"etwsd/internal/node"
	"etwsd/pws"
)

// The addresses have variables of their own: those of a node say where it listens.
type checkMMECommand struct {
	S1      string     `name:"s1" env:"ETWSD_CHECK_MME_S1" default:"127.0.0.1:36412" help:"The MME's S1 address."`
	SBc     string     `name:"sbc" env:"ETWSD_CHECK_MME_SBC" default:"127.0.0.1:29168" help:"The MME's SBc-AP address."`
	Listen  string     `env:"ETWSD_CHECK_MME_LISTEN" placeholder:"ADDR" help:"Wait here for the MME's SBc-AP link, in place of connecting to --sbc."`
	TAIs    []pws.TAI  `name:"tai" env:"ETWSD_CHECK_MME_TAI" default:"001-01-1,001-01-2" help:"Two tracking areas of one network that the MME serves."`
	ENB     uint32     `name:"first-enb" default:"1048560" help:"The id of the first of three macro eNBs, which no real eNB of the MME may have."`
	Wait    positive   `default:"1m" help:"How long to try for the links."`
	Timeout positive   `name:"answer-timeout" env:"ETWSD_CHECK_MME_ANSWER_TIMEOUT" default:"3s" help:"How long the MME has for each answer."`
	Shared  checkFlags `embed:""`
}

func (*checkMMECommand) Help() string {
	return `Only the ETWS test identifier and one of the operator's range are sent, which phones do not show. Use an MME with no real eNBs: those in the two tracking areas would have their warnings replaced.

` + checkStatusHelp
}

func (c *checkMMECommand) Validate() error {
	if len(c.TAIs) != 2 || c.TAIs[0] == c.TAIs[1] || c.TAIs[0].PLMN != c.TAIs[1].PLMN {
		return errors.New("--tai needs two different tracking areas of one network, such as 001-01-1,001-01-2")
	}
	if last := uint32(1<<pws.MacroENB.Bits() - check.PlayedENBs); c.ENB > last {
		return fmt.Errorf("--first-enb must be at most %d", last)
	}
	return c.Shared.validate()
}

func (c *checkMMECommand) Run(ctx context.Context, console console) error {
	sbc := node.Endpoint{Flag: "--sbc", Address: c.SBc}
	if c.Listen != "" {
		sbc = node.Endpoint{Flag: "--listen", Address: c.Listen, Listen: true}
	}
	report, err := node.CheckMME(ctx, c.Shared.place(console), node.Endpoint{Flag: "--s1", Address: c.S1}, sbc, check.MMEOptions{
		Hazard: c.Shared.hazard(), Wait: time.Duration(c.Wait), Timeout: time.Duration(c.Timeout),
		TAIs: [2]pws.TAI(c.TAIs), FirstENB: c.ENB, Progress: c.Shared.progress(console),
	})
	return c.Shared.conclude(ctx, console, report, err)
}
