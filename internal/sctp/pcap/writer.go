// Package pcap writes PDUs to a capture file that Wireshark dissects with its
// default settings.
//
// The frames are synthesised, one IP packet with one SCTP DATA chunk per PDU or
// fragment, so a capture needs no privileges and looks the same on every transport.
package pcap

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

const snapLength = 65535

// Writer is a capture file. It is safe for concurrent use.
type Writer struct {
	lastTag atomic.Uint32

	mu      sync.Mutex
	file    io.WriteCloser // nil once closed
	buffer  *bufio.Writer
	packets *pcapgo.Writer
	frame   gopacket.SerializeBuffer
	err     error // the first failure; nothing is written after it
}

// Create starts a capture at path, replacing any file there.
func Create(path string) (*Writer, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, fmt.Errorf("create capture: %w", err)
	}
	return newWriter(file)
}

func newWriter(file io.WriteCloser) (*Writer, error) {
	w := &Writer{file: file, buffer: bufio.NewWriterSize(file, 2*snapLength), frame: gopacket.NewSerializeBuffer()}
	w.lastTag.Store(rand.Uint32N(1 << 31)) // captures may be merged
	w.packets = pcapgo.NewWriter(w.buffer)
	if w.err = w.packets.WriteFileHeader(snapLength, layers.LinkTypeRaw); w.err == nil {
		w.err = w.buffer.Flush()
	}
	if w.err != nil {
		return nil, w.Close()
	}
	return w, nil
}

// Close ends the capture and reports the first write that failed, if any did.
func (w *Writer) Close() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.file != nil {
		if err := w.file.Close(); w.err == nil {
			w.err = err
		}
		w.file = nil
	}
	if w.err != nil {
		return fmt.Errorf("capture is incomplete: %w", w.err)
	}
	return nil
}

func (w *Writer) record(d *direction, pdu []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.file != nil && w.err == nil {
		w.err = w.writeMessage(d, pdu)
	}
}

func (w *Writer) writeMessage(d *direction, pdu []byte) error {
	now := time.Now()
	for _, chunk := range d.chunks(pdu) {
		if err := d.serialize(w.frame, chunk); err != nil {
			return err
		}
		frame := w.frame.Bytes()
		info := gopacket.CaptureInfo{Timestamp: now, CaptureLength: len(frame), Length: len(frame)}
		if err := w.packets.WritePacket(info, frame); err != nil {
			return err
		}
	}
	// Flushed at once, the file is readable while the node runs and after it is killed.
	return w.buffer.Flush()
}
