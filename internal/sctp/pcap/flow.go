package pcap

import (
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

const (
	// maxFragment keeps a frame within the 16-bit lengths of IP and of a chunk.
	maxFragment    = 65000
	dataHeaderSize = 16
	hopLimit       = 64
)

// Flow is one SCTP association in a capture. Its methods cannot fail: a capture
// must never break a link, so the Writer keeps the error for Close.
type Flow struct {
	writer         *Writer
	sent, received direction
}

// Flow starts an association between two SCTP addresses. Wireshark picks the
// dissector by ppid, whatever the ports.
func (w *Writer) Flow(local, remote netip.AddrPort, ppid uint32) *Flow {
	// Wireshark would take a second association with the same tags for retransmissions.
	tag := w.lastTag.Add(2)
	return &Flow{
		writer:   w,
		sent:     direction{from: local, to: remote, ppid: ppid, tag: tag - 1},
		received: direction{from: remote, to: local, ppid: ppid, tag: tag},
	}
}

// Sent records a PDU from the local address to the remote one.
func (f *Flow) Sent(pdu []byte) { f.writer.record(&f.sent, pdu) }

// Received records a PDU from the remote address to the local one.
func (f *Flow) Received(pdu []byte) { f.writer.record(&f.received, pdu) }

// direction is one half of a Flow. The Writer's lock guards its counters.
type direction struct {
	from, to  netip.AddrPort
	ppid, tag uint32
	tsn       uint32
	sequence  uint16
}

// chunks numbers a PDU and fragments it as RFC 9260 §6.9 does.
func (d *direction) chunks(pdu []byte) []layers.SCTPData {
	var chunks []layers.SCTPData
	for fragment := range slices.Chunk(pdu, maxFragment) {
		d.tsn++
		chunk := layers.SCTPData{
			BeginFragment:   len(chunks) == 0,
			EndFragment:     len(chunks)*maxFragment+len(fragment) == len(pdu),
			TSN:             d.tsn,
			StreamSequence:  d.sequence,
			PayloadProtocol: layers.SCTPPayloadProtocol(d.ppid),
		}
		chunk.Type = layers.SCTPChunkTypeData
		chunk.Length = uint16(dataHeaderSize + len(fragment))
		chunk.Payload = fragment
		chunks = append(chunks, chunk)
	}
	d.sequence++
	return chunks
}

func (d *direction) serialize(frame gopacket.SerializeBuffer, chunk layers.SCTPData) error {
	header := layers.SCTP{
		SrcPort:         layers.SCTPPort(d.from.Port()),
		DstPort:         layers.SCTPPort(d.to.Port()),
		VerificationTag: d.tag,
	}
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	// gopacket sums over the checksum field as it finds it, so a reused buffer must be zeroed.
	clear(frame.Bytes())
	return gopacket.SerializeLayers(frame, options, d.ipHeader(), &header, &chunk)
}

func (d *direction) ipHeader() gopacket.SerializableLayer {
	from, to := d.from.Addr().Unmap(), d.to.Addr().Unmap()
	if from.Is4() && to.Is4() {
		return &layers.IPv4{
			Version: 4, TTL: hopLimit, Flags: layers.IPv4DontFragment,
			Protocol: layers.IPProtocolSCTP, SrcIP: from.AsSlice(), DstIP: to.AsSlice(),
		}
	}
	source, destination := from.As16(), to.As16()
	return &layers.IPv6{
		Version: 6, HopLimit: hopLimit,
		NextHeader: layers.IPProtocolSCTP, SrcIP: source[:], DstIP: destination[:],
	}
}
