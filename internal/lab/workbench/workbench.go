// Package workbench runs a CBC and an MME in one process, over real SBc-AP, and
// with them emulated eNBs or anyone's.
package workbench

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/paulmach/orb"

	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	"etwsd/internal/node"
	"etwsd/internal/sctp/link"
	"etwsd/internal/text/terminal"
	"etwsd/internal/web/httpapi"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/topology"
)

// FreePort is an address on loopback at any port.
const FreePort = "127.0.0.1:0"

const (
	usualHTTP = "127.0.0.1:8080"
	// orderFile lists the learnt eNBs, in the order of their places.
	orderFile = "lab-enbs.json"
	// learnEvery gathers the eNBs that connect together into one change of topology.
	learnEvery = 20 * time.Millisecond
)

// Options is a workbench's settings.
type Options struct {
	// CBC has the topology, which may be nil, and what concerns the CBC alone. Without
	// Data the stores are temporary, and without HTTP it takes 8080 or else a free port.
	CBC node.CBCOptions
	// Wire is the MME's. Both interfaces pass through it, so its capture has every PDU once.
	Wire node.Wire
	// S1 is where eNBs connect. Where it is empty and the standard port is taken, any other does.
	S1 string
	// ENBs, unless nil, runs the topology's eNBs.
	ENBs *enb.Config
	// Strangers, unless nil, lets in eNBs that the topology lacks.
	Strangers *Strangers
	// MoreRoutes, unless nil, adds to the CBC's routes before they are served.
	MoreRoutes func(*httpapi.Router, *cbc.CBC, *Workbench)
	Log        *slog.Logger
}

// Strangers is about the eNBs that are not our own.
type Strangers struct {
	// At is where the first is put on the map.
	At orb.Point
	// Out gets a line for each thing that they say, and must not wait for its reader.
	Out io.Writer
}

// Workbench is the running nodes. ENBs may be nil.
type Workbench struct {
	MME  *node.MME
	CBC  *node.Node
	ENBs *node.ENBs

	centre    *cbc.CBC
	temporary string
	cancel    context.CancelFunc
	running   sync.WaitGroup
}

// Start starts the nodes, which run until Stop.
func Start(ctx context.Context, options Options) (w *Workbench, err error) {
	w = &Workbench{}
	ctx, w.cancel = context.WithCancel(context.WithoutCancel(ctx))
	if err = w.start(ctx, options); err != nil {
		return nil, errors.Join(err, w.Stop())
	}
	return w, nil
}

func (w *Workbench) start(ctx context.Context, options Options) (err error) {
	centre, listed := options.CBC, cmp.Or(options.CBC.Config.Topology, topology.Empty())
	if centre.Data == "" {
		if w.temporary, err = os.MkdirTemp("", "etwsd-lab-"); err != nil {
			return err
		}
		centre.Data = w.temporary
	}
	core := node.MMEOptions{
		Config: mme.Config{Topology: listed, AnyPLMN: options.Strangers != nil, Log: options.Log.With("node", "mme")},
		Wire:   options.Wire, S1: options.S1, HTTP: FreePort, Data: centre.Data,
	}
	var strangers *listener
	if options.Strangers != nil {
		earlier, err := readOrder(filepath.Join(centre.Data, orderFile))
		if err != nil {
			return err
		}
		isListed := func(id pws.ENBID) bool { return listed.CellsOfENB(id) != nil }
		strangers = &listener{
			census: newCensus(options.Strangers.At, earlier), say: narrate(options.Strangers.Out),
			isListed: isListed, isEmulated: func(id pws.ENBID) bool { return options.ENBs != nil && isListed(id) },
		}
		core.TapS1, core.SBc = strangers.tap, FreePort
	}
	if w.MME, err = node.StartMME(ctx, core); err != nil && options.S1 == "" {
		core.S1, core.SBc = FreePort, FreePort
		w.MME, err = node.StartMME(ctx, core)
	}
	if err != nil {
		return err
	}
	if options.ENBs != nil {
		config := *options.ENBs
		config.Topology, config.MMEs, config.Log = listed, []string{onLoopback(w.MME.S1)}, options.Log.With("node", "enb")
		if w.ENBs, err = node.StartENBs(ctx, config, w.MME.Wire); err != nil {
			return err
		}
	}
	centre.Config.Topology, centre.Config.MMEs, centre.Config.Log = listed, []string{w.MME.SBc}, options.Log.With("node", "cbc")
	centre.Wire, centre.HTTP = w.MME.Wire, cmp.Or(centre.HTTP, usualOrFree())
	centre.MoreRoutes = func(router *httpapi.Router, running *cbc.CBC) {
		w.centre = running
		if w.addRoutes(router, listed); options.MoreRoutes != nil {
			options.MoreRoutes(router, running, w)
		}
	}
	if w.CBC, err = node.StartCBC(ctx, centre); err == nil && strangers != nil {
		w.running.Go(func() { w.learn(ctx, strangers.census, listed, filepath.Join(centre.Data, orderFile), options.Log) })
	}
	return err
}

func usualOrFree() string {
	if trial, err := net.Listen("tcp", usualHTTP); err == nil && trial.Close() == nil {
		return usualHTTP
	}
	return FreePort
}

func onLoopback(address string) string {
	if host, port, err := net.SplitHostPort(address); err == nil && net.ParseIP(host).IsUnspecified() {
		return net.JoinHostPort("127.0.0.1", port)
	}
	return address
}

// About is the answer of /v1/lab.
type About struct {
	Body struct {
		MME string `json:"mme" doc:"The URL of the MME's routes"`
	}
}

// About tells where the MME is.
func (w *Workbench) About(context.Context, *struct{}) (*About, error) {
	var about About
	about.Body.MME = w.MME.URL
	return &about, nil
}

// addRoutes gives the CBC what no real one has: the way to its MME, and the eNBs' switches.
func (w *Workbench) addRoutes(router *httpapi.Router, listed *topology.Network) {
	huma.Register(router.API, huma.Operation{OperationID: "lab", Method: http.MethodGet, Path: "/v1/lab", Summary: "Tell where the MME of this process is"}, w.About)
	if w.ENBs != nil {
		enb.RegisterRoutes(router.API, w.ENBs.Emulator, listed)
	}
}

func narrate(out io.Writer) (say func(string)) {
	return func(line string) {
		_, _ = fmt.Fprintln(out, time.Now().UTC().Format("15:04:05.000Z"), terminal.Text(line)) // the nodes go on whether or not anyone reads this
	}
}

func readOrder(path string) (order []pws.ENBID, err error) {
	content, err := os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	if err == nil {
		err = json.Unmarshal(content, &order)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return order, nil
}

func writeOrder(path string, order []pws.ENBID) error {
	content, err := json.Marshal(order)
	return cmp.Or(err, os.WriteFile(path+".tmp", content, 0o600), os.Rename(path+".tmp", path))
}

// learn gives both nodes the cells that the strangers have named. Live warnings follow.
func (w *Workbench) learn(ctx context.Context, strangers *census, listed *topology.Network, orderPath string, log *slog.Logger) {
	for ; ; link.Pause(ctx, learnEvery) {
		select {
		case <-ctx.Done():
			return
		case <-strangers.changed:
		}
		cells, clashes, order := strangers.cells(listed)
		if len(clashes) > 0 {
			log.Error("two eNBs claim one cell id, and only the file's or the later one is warned there", "cells", list(clashes))
		}
		if err := writeOrder(orderPath, order); err != nil {
			log.Error("after a restart, the eNBs may stand elsewhere", "cause", err)
		}
		network, err := listed.With(cells)
		if err != nil {
			log.Error("cannot take in the new eNBs' cells, which get no warning", "cause", err)
			continue
		}
		w.MME.Core.SetTopology(network)
		w.centre.PrepareTopology(network)()
	}
}

// Wait stops the nodes when ctx ends, or one of them fails.
func (w *Workbench) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
	case <-w.MME.Stopping():
	case <-w.CBC.Stopping():
	}
	return w.Stop()
}

// Stop ends the MME before the eNBs, whose going it would list as faults.
func (w *Workbench) Stop() (err error) {
	if w.CBC != nil {
		err = w.CBC.Stop()
	}
	if w.MME != nil {
		err = errors.Join(err, w.MME.Stop())
	}
	if w.ENBs != nil {
		err = errors.Join(err, w.ENBs.Stop())
	}
	w.cancel()
	w.running.Wait()
	return errors.Join(err, os.RemoveAll(w.temporary))
}
