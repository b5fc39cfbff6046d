package workbench

import (
	"fmt"
	"io"
	"net"
	"slices"

	"etwsd/internal/delivery/companion"
	"etwsd/internal/sctp/transport"
	"etwsd/internal/text/terminal"
	"etwsd/pws"
	"etwsd/s1ap"
)

func (e exchange) String() string {
	if e.kill {
		return "stop " + e.message()
	}
	return "broadcast " + e.message()
}

func (e exchange) message() string {
	kind := e.id.Hazard().String()
	switch {
	case e.id == companion.DefaultRange.Probe():
		kind = "the probe"
	case companion.DefaultRange.Has(e.id):
		kind = "a companion"
	}
	return fmt.Sprintf("%s (id %d, serial %d)", kind, e.id, e.serial)
}

func describeSetup(setup *s1ap.S1SetupRequest, peer string) string {
	return fmt.Sprintf("sets up from %s as %q, with the tracking areas %s", peer, setup.ENBName, list(taisOf(setup.SupportedTAs)))
}

func describeAnswer(e exchange, report *pws.AreaReport) string {
	switch cells := cellsOf(report); {
	case len(cells) == 0:
		return fmt.Sprintf("answers, and names no cell that is to %v", e)
	case e.kill:
		return fmt.Sprintf("has stopped %s in %s", e.message(), list(cells))
	default:
		return fmt.Sprintf("confirms %s in %s", e.message(), list(cells))
	}
}

func describeError(indication *s1ap.ErrorIndication) string {
	if indication.Cause == nil {
		return "sends an Error Indication with no cause"
	}
	return fmt.Sprintf("sends an Error Indication: %v", *indication.Cause)
}

func cellsOf(report *pws.AreaReport) (cells []pws.CellID) {
	for _, next := range report.AllCells() {
		cells = append(cells, next.Cell)
	}
	return slices.Compact(slices.SortedFunc(slices.Values(cells), pws.CellID.Compare))
}

func list[T any](values []T) string { return terminal.Some(values, 8) }

// Welcome says how to connect an eNB, and how to warn it.
func (w *Workbench) Welcome(out io.Writer) error {
	host, port, _ := net.SplitHostPort(w.MME.S1)
	reach := "It listens on loopback. For an eNB on another machine, start with --s1 0.0.0.0."
	if ip := net.ParseIP(host); ip.IsUnspecified() {
		host, reach = "ADDRESS", "ADDRESS is the one by which the eNB reaches this machine."
	} else if !ip.IsLoopback() {
		reach = "Any eNB that reaches that address may connect."
	}
	settings := fmt.Sprintf(`  srsENB, enb.conf    mme_addr = %[1]s
  OpenAirInterface    mme_ip_address = ({ ipv4 = "%[1]s"; port = %[2]s; active = "yes"; preference = "ipv4"; });
`, host, port)
	emulator := fmt.Sprintf("etwsd enb --topology FILE --mme %s --transport %s", net.JoinHostPort(host, port), w.MME.Wire.Transport)
	if w.MME.Wire.Transport == transport.UDP {
		emulator += fmt.Sprintf(" --udp-port %d", w.MME.Wire.UDPPort)
		settings = "  A real eNB          cannot connect: this is SCTP over UDP. It needs Linux, modprobe sctp and --transport kernel\n"
	}
	_, err := fmt.Fprintf(out, `The lab is up. Its MME is at %[1]s, port %[2]s, and takes any PLMN, tracking area and eNB id.
%[3]s

%[4]s  Emulated eNBs       %[5]s

Console: %[6]s/
Warn every cell, with a type that phones discard:

  etwsd send --all --type test --url %[6]s

Any other type alerts real phones. Keep those on a cable or in a shielded room.

`, host, port, reach, settings, emulator, w.CBC.URL)
	return err
}
