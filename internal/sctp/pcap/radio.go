package pcap

import (
	"encoding/binary"
	"io"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"

	"etwsd/internal/codec/rrc"
)

// Wireshark's exported PDUs name their own dissector, where LTE's MAC frames would
// need a setting changed.
const (
	linkTypeUpperPDU = 252
	tagEnd           = 0
	tagDissector     = 12
)

// RadioWriter writes RRC messages as pcapng. It is for one goroutine.
type RadioWriter struct {
	packets *pcapgo.NgWriter
	frame   []byte
}

// NewRadioWriter writes the capture's header.
func NewRadioWriter(file io.Writer) (*RadioWriter, error) {
	air := pcapgo.NgInterface{Name: "air", LinkType: linkTypeUpperPDU, SnapLength: snapLength}
	packets, err := pcapgo.NewNgWriterInterface(file, air, pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "etwsd"}})
	if err != nil {
		return nil, err
	}
	return &RadioWriter{packets: packets}, packets.Flush()
}

// Write adds a frame, whose comment says who sent it.
func (w *RadioWriter) Write(at time.Time, comment string, pdu rrc.PDU) error {
	dissector := "lte-rrc.bcch.dl.sch\x00" // a tag is padded to four octets
	if pdu.Kind == rrc.Paging {
		dissector = "lte-rrc.pcch"
	}
	tag := func(frame []byte, tag uint16, value string) []byte {
		return append(binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(frame, tag), uint16(len(value))), value...)
	}
	w.frame = append(tag(tag(w.frame[:0], tagDissector, dissector), tagEnd, ""), pdu.Octets...)
	info := gopacket.CaptureInfo{Timestamp: at, CaptureLength: len(w.frame), Length: len(w.frame)}
	return w.packets.WritePacketWithOptions(info, w.frame, pcapgo.NgPacketOptions{Comments: []string{comment}})
}

// Flush makes the frames so far readable.
func (w *RadioWriter) Flush() error { return w.packets.Flush() }
