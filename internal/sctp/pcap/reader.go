package pcap

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// longestFrame keeps a damaged length from taking all memory. Loopback's are 64 KB.
const longestFrame = 1 << 20

var (
	gzipMagic = []byte{0x1f, 0x8b}
	ngMagic   = []byte{0x0a, 0x0d, 0x0d, 0x0a}
	// Microseconds and nanoseconds, in either byte order.
	pcapMagics = []string{"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d"}
)

// Message is one whole SCTP user message.
type Message struct {
	Frame int
	At    time.Time
	// From and To are zero where the capture has bare PDUs.
	From, To Endpoint
	PPID     uint32
	PDU      []byte
}

// Summary is how far a capture was read.
type Summary struct {
	Frames      int
	First, Last time.Time
	// Short counts the SCTP frames that were not captured whole, and Partial the
	// messages of which a fragment is missing.
	Short, Partial int
	// Unread counts the frames without SCTP, by what they are.
	Unread map[string]int
}

// IsCapture reports whether a file's first four octets are those of a capture, which may be gzipped.
func IsCapture(start []byte) bool {
	return bytes.HasPrefix(start, gzipMagic) || bytes.HasPrefix(start, ngMagic) || len(start) >= 4 && slices.Contains(pcapMagics, string(start[:4]))
}

// Read passes on the messages of a pcap or pcapng file, each once. An error says where
// the file stopped being readable, and all before that has been passed on.
func Read(r io.Reader, visit func(Message)) (Summary, error) {
	d := newDissector(visit)
	next, err := openFrames(r)
	for err == nil {
		var f frame
		if f, err = next(); err == nil {
			d.frame(f)
		}
	}
	summary := d.end()
	where := "before its first frame"
	if summary.Frames > 0 {
		where = fmt.Sprintf("after frame %d, at %s", summary.Frames, summary.Last.Format("2006-01-02 15:04:05.000Z"))
	}
	switch {
	case errors.Is(err, errEnd):
		return summary, nil
	case errors.Is(err, errForeign):
		return summary, err
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return summary, fmt.Errorf("the capture is cut short %s", where)
	default:
		return summary, fmt.Errorf("the capture is damaged %s: %w", where, err)
	}
}

var (
	errEnd     = errors.New("the capture has ended")
	errForeign = errors.New("it is not a pcap or pcapng capture")
)

type frame struct {
	gopacket.CaptureInfo
	link layers.LinkType
	data []byte
}

func openFrames(r io.Reader) (next func() (frame, error), err error) {
	defer recoverInto(&err)
	buffered := bufio.NewReader(r)
	if start, _ := buffered.Peek(2); bytes.Equal(start, gzipMagic) {
		unzipped, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, err
		}
		buffered = bufio.NewReader(unzipped)
	}
	switch start, _ := buffered.Peek(4); {
	case bytes.Equal(start, ngMagic):
		return ngFrames(buffered)
	case slices.Contains(pcapMagics, string(start)):
		return classicFrames(buffered)
	default:
		return nil, errForeign
	}
}

// recoverInto is for pcapgo, which trusts some lengths in the file.
func recoverInto(err *error) {
	if cause := recover(); cause != nil {
		*err = errors.New("a block makes no sense")
	}
}

func classicFrames(buffered *bufio.Reader) (func() (frame, error), error) {
	reader, err := pcapgo.NewReader(buffered) // it shares the buffer
	if err != nil {
		return nil, err
	}
	reader.SetSnaplen(longestFrame)
	return func() (f frame, err error) {
		if _, err = buffered.Peek(1); errors.Is(err, io.EOF) {
			return f, errEnd
		}
		f.link = reader.LinkType()
		f.data, f.CaptureInfo, err = reader.ReadPacketData()
		return f, err
	}, nil
}

func ngFrames(buffered *bufio.Reader) (func() (frame, error), error) {
	blocks := &ngBlocks{from: buffered}
	reader, err := pcapgo.NewNgReader(blocks, pcapgo.NgReaderOptions{WantMixedLinkType: true, SkipUnknownVersion: true})
	if err != nil {
		return nil, err
	}
	return func() (f frame, err error) {
		defer recoverInto(&err)
		switch f.data, f.CaptureInfo, err = reader.ReadPacketData(); {
		case err == nil:
			f.link, _ = f.AncillaryData[0].(layers.LinkType)
		case blocks.ended && errors.Is(err, io.EOF):
			err = errEnd
		}
		return f, err
	}, nil
}
