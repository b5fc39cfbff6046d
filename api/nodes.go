package api

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"slices"

	"etwsd/cbc"
	"etwsd/faultlist"
	"etwsd/internal/feeds/intake"
	"etwsd/internal/web/console"
	"etwsd/internal/web/httpapi"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

// CBCConfig is what a CBC's routes need. CBC and Store, which is the CBC's, are required.
type CBCConfig struct {
	CBC   *cbc.CBC
	Store *store.Store
	// Desk judges what is posted. The default one has no region table.
	Desk *intake.Desk
	// Log defaults to slog's default logger.
	Log *slog.Logger
	// Audit records who sent, replaced or killed what. It defaults to Log.
	Audit *slog.Logger
}

type mmeList struct {
	MMEs []cbc.MME `json:"mmes"`
}

type siteList struct {
	ENBs []site `json:"enbs"`
}

// site is an eNB as a CBC knows it: from the topology, and from its faults.
type site struct {
	ID    pws.ENBID        `json:"enb"`
	Cells []pws.CellID     `json:"cells"`
	Fault faultlist.Reason `json:"fault,omitempty"`
}

// NewCBC gives the routes of a CBC.
func NewCBC(config CBCConfig) http.Handler {
	config.Log = cmp.Or(config.Log, slog.Default())
	config.Audit = cmp.Or(config.Audit, config.Log)
	if config.Desk == nil {
		config.Desk = intake.New(intake.Config{CBC: config.CBC, Store: config.Store, Log: config.Log})
	}
	router := httpapi.NewRouter("CBC", func() error {
		if !slices.ContainsFunc(config.CBC.MMEs(), func(link cbc.MME) bool { return link.Connected }) {
			return cbc.ErrNoLink
		}
		return nil
	})
	api := router.API
	warningRoutes{config}.register(api)
	proseRoutes{config.CBC.Faults, config.CBC.Topology, config.CBC.RelayRangeM()}.register(api)
	registerProbe(api, config)
	registerBackup(api, config.Store)
	registerRecords(api, config.CBC)
	registerWatch(api, config.CBC.Monitor())
	planRoutes{config.CBC}.register(api)
	registerReload(api, func() (*topology.Network, []string, error) {
		tables, err := config.Desk.Reload()
		return tables.Network, tables.Notes, err
	})
	faultRoutes{config.CBC.Faults, config.CBC.Topology, config.Store}.register(api)
	registerMap(api, config.CBC.Topology, config.CBC.Faults)
	registerWarningMap(api, config.CBC)
	console.Register(router.Mux)
	get(api, "/v1/mmes", "List the links to MMEs", func(context.Context, *struct{}) (*body[mmeList], error) {
		return &body[mmeList]{mmeList{config.CBC.MMEs()}}, nil
	})
	get(api, "/v1/enbs", "List the eNBs of the topology", func(context.Context, *struct{}) (*body[siteList], error) {
		return &body[siteList]{siteList{sites(config.CBC.Topology(), config.CBC.Faults())}}, nil
	})
	return router
}

func sites(network *topology.Network, faults []faultlist.Fault) []site {
	list := faultlist.New(faults)
	sites := []site{}
	for _, id := range network.ENBs() {
		fault, _ := list.Get(id)
		sites = append(sites, site{ID: id, Cells: network.CellsOfENB(id), Fault: fault.Reason})
	}
	return sites
}

// MMEConfig is what an MME's routes need.
type MMEConfig struct {
	MME   *mme.MME
	Store *store.Store
	// Reload, unless nil, reads the topology again and puts it in force.
	Reload func() (*topology.Network, error)
}

type enbList struct {
	ENBs []mme.ENB `json:"enbs"`
}

// NewMME gives the routes of an MME.
func NewMME(config MMEConfig) http.Handler {
	router := httpapi.NewRouter("MME", func() error { return nil })
	api := router.API
	faultRoutes{config.MME.Faults, config.MME.Topology, config.Store}.register(api)
	proseRoutes{config.MME.Faults, config.MME.Topology, 0}.register(api)
	registerBackup(api, config.Store)
	registerWatch(api, config.MME.Monitor())
	registerMap(api, config.MME.Topology, config.MME.Faults)
	console.Register(router.Mux)
	registerReload(api, func() (*topology.Network, []string, error) {
		if config.Reload == nil {
			return nil, nil, errors.New("this MME was not started with --topology")
		}
		network, err := config.Reload()
		if err != nil {
			return nil, nil, err
		}
		return network, network.Notes(), nil
	})
	get(api, "/v1/enbs", "List the eNBs and their links", func(context.Context, *struct{}) (*body[enbList], error) {
		return &body[enbList]{enbList{config.MME.ENBs()}}, nil
	})
	return router
}
