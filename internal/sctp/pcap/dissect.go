package pcap

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/ip4defrag"
	"github.com/gopacket/gopacket/layers"
)

const (
	// srsRAN writes bare S1-AP PDUs under this one of the link types for private use.
	linkSrsS1AP layers.LinkType = 150
	linkSCTP    layers.LinkType = 248
	linkRadio   layers.LinkType = 252 // exported PDUs

	ppidS1AP      = 18
	sctpOverUDP   = 9899 // RFC 6951
	commonHeader  = 12
	chunkData     = 0
	chunkIData    = 64 // RFC 8260
	iDataHeader   = 20
	flagEnd       = 1
	flagBeginning = 2
)

// Endpoint is one end of an association. UDPPort is 0 for plain SCTP.
type Endpoint struct {
	netip.AddrPort
	UDPPort uint16
}

func (e Endpoint) String() string {
	switch {
	case e == Endpoint{}:
		return "unknown"
	case !e.Addr().IsValid():
		return fmt.Sprint("port ", e.Port())
	case e.UDPPort != 0:
		return fmt.Sprintf("%v (UDP %d)", e.AddrPort, e.UDPPort)
	}
	return e.AddrPort.String()
}

// dissector finds the SCTP in frames.
type dissector struct {
	Summary
	visit     func(Message)
	fragments *ip4defrag.IPv4Defragmenter
	// ways has no addresses in its key, since a retransmission may take another path.
	ways map[wayKey]*way
}

type wayKey struct {
	from, to uint16
	tag      uint32
}

func newDissector(visit func(Message)) *dissector {
	return &dissector{Summary: Summary{Unread: map[string]int{}}, visit: visit, fragments: ip4defrag.NewIPv4Defragmenter(), ways: map[wayKey]*way{}}
}

func (d *dissector) frame(f frame) {
	if d.Frames, d.Last = d.Frames+1, f.Timestamp.UTC(); d.Frames == 1 {
		d.First = d.Last
	}
	switch f.link {
	case linkSrsS1AP:
		d.visit(Message{Frame: d.Frames, At: d.Last, PPID: ppidS1AP, PDU: f.data})
	case linkSCTP:
		d.packet(Endpoint{}, Endpoint{}, f.data)
	case linkRadio:
		d.Unread["exported PDUs, as from --air-pcap, which Wireshark reads"]++
	default:
		if other := d.unwrap(gopacket.NewPacket(f.data, f.link, gopacket.NoCopy), f.link); other != "" {
			d.Unread[other]++
		}
	}
}

// unwrap goes by the innermost IP header, and names what is not SCTP.
func (d *dissector) unwrap(packet gopacket.Packet, link layers.LinkType) (other string) {
	for _, layer := range slices.Backward(packet.Layers()) {
		switch ip := layer.(type) {
		case *layers.IPv4:
			if ip.Protocol == layers.IPProtocolSCTP || ip.Protocol == layers.IPProtocolUDP {
				if ip, _ = d.fragments.DefragIPv4WithTimestamp(ip, d.Last); ip == nil {
					return ""
				}
			}
			return d.transport(ip.SrcIP, ip.DstIP, ip.Protocol, ip.Payload)
		case *layers.IPv6:
			return d.transport(ip.SrcIP, ip.DstIP, ip.NextHeader, ip.Payload)
		}
	}
	if packet.LinkLayer() == nil {
		return fmt.Sprintf("of link type %d", link)
	}
	return "not IP"
}

func (d *dissector) transport(source, destination []byte, protocol layers.IPProtocol, payload []byte) (other string) {
	const udpHeader = 8
	endpoint := func(ip []byte, udpPort uint16) Endpoint {
		address, _ := netip.AddrFromSlice(ip)
		return Endpoint{netip.AddrPortFrom(address.Unmap(), 0), udpPort}
	}
	switch {
	case protocol == layers.IPProtocolSCTP:
		d.packet(endpoint(source, 0), endpoint(destination, 0), payload)
	case protocol == layers.IPProtocolUDP && len(payload) >= udpHeader+commonHeader:
		from, to := binary.BigEndian.Uint16(payload), binary.BigEndian.Uint16(payload[2:])
		if from != sctpOverUDP && to != sctpOverUDP && !hasChecksum(payload[udpHeader:]) {
			return protocol.String()
		}
		d.packet(endpoint(source, from), endpoint(destination, to), payload[udpHeader:])
	default:
		return protocol.String()
	}
	return ""
}

// hasChecksum tells SCTP from other datagrams. Plain SCTP is not checked, since a
// network card may fill the checksum in after the capture.
func hasChecksum(packet []byte) bool {
	sum := crc32.Checksum(slices.Concat(packet[:8], make([]byte, 4), packet[commonHeader:]), crc32.MakeTable(crc32.Castagnoli))
	return sum == binary.LittleEndian.Uint32(packet[8:])
}

func (d *dissector) packet(from, to Endpoint, packet []byte) {
	if len(packet) < commonHeader {
		d.Short++
		return
	}
	key := wayKey{binary.BigEndian.Uint16(packet), binary.BigEndian.Uint16(packet[2:]), binary.BigEndian.Uint32(packet[4:])}
	from.AddrPort, to.AddrPort = netip.AddrPortFrom(from.Addr(), key.from), netip.AddrPortFrom(to.Addr(), key.to)
	for rest := packet[commonHeader:]; len(rest) >= 4; {
		length := int(binary.BigEndian.Uint16(rest[2:]))
		if length < 4 || length > len(rest) {
			d.Short++
			return
		}
		if next, isData := readChunk(rest[:length]); isData {
			if d.ways[key] == nil {
				d.ways[key] = newWay(from, to)
			}
			if message, whole := d.ways[key].add(next); whole {
				message.Frame, message.At = d.Frames, d.Last
				d.visit(message)
			}
		}
		rest = rest[min(len(rest), (length+3)&^3):]
	}
}

func (d *dissector) end() Summary {
	for _, w := range d.ways {
		d.Partial += w.partial()
	}
	return d.Summary
}
