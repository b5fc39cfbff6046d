package enb

import (
	"fmt"
	"io"
	"log/slog"
	"os"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"etwsd/internal/sctp/pcap"
	"etwsd/topology"
)

const (
	// backlogPerCell holds a warning that replaces another in every cell at once, with
	// its companions. leastBacklog lets one cell be filled at once.
	backlogPerCell = 8
	leastBacklog   = 2 * maxConcurrent
	// maxCaptureBytes keeps a forgotten emulator from filling the disk.
	maxCaptureBytes = 1 << 30
	// drainTimeout is how long Close waits for a pipe that nobody reads.
	drainTimeout = 2 * time.Second
)

// Recorder writes what the cells put on the air to a capture. The eNBs only queue their
// events, so they never wait for the encoder or the disk.
type Recorder struct {
	network *topology.Network
	log     *slog.Logger
	file    *os.File
	limit   int64

	backlog chan Event
	// missed counts the events that found the backlog full, or came after the limit.
	missed atomic.Int64
	// closing stands in for closing the backlog, to which a late Restart may still add.
	closing, done chan struct{}
	err           error // set before done is closed
}

// Record starts the capture that config.AirPcap names, and adds it to config.Observe.
// Close it once the emulator has ended.
func Record(config *Config) (*Recorder, error) { return record(config, maxCaptureBytes) }

func record(config *Config, limit int64) (*Recorder, error) {
	file, err := os.Create(config.AirPcap)
	if err != nil {
		return nil, err
	}
	r := &Recorder{
		network: config.Topology, log: config.Log.With("air_pcap", config.AirPcap), file: file, limit: limit,
		backlog: make(chan Event, leastBacklog+backlogPerCell*len(config.Topology.Cells())),
		closing: make(chan struct{}), done: make(chan struct{}),
	}
	size := &meter{Writer: file}
	frames, err := pcap.NewRadioWriter(size)
	if err != nil {
		_ = file.Close() // the write's error says more
		return nil, err
	}
	go func() {
		defer close(r.done)
		if r.err = r.write(frames, size); r.err != nil {
			r.log.Error("the capture of the air has stopped; the cells go on", "cause", r.err)
		}
	}()
	observe := config.Observe
	config.Observe = func(event Event) {
		select {
		case r.backlog <- event:
		default:
			r.missed.Add(1)
		}
		if observe != nil {
			observe(event)
		}
	}
	return r, nil
}

// meter counts what passes through it.
type meter struct {
	io.Writer
	bytes int64
}

func (m *meter) Write(data []byte) (int, error) {
	m.bytes += int64(len(data))
	return m.Writer.Write(data)
}

// write ends between two events, so that the capture has no part of a message.
func (r *Recorder) write(frames *pcap.RadioWriter, size *meter) error {
	var behind rate.Sometimes
	for event, more := r.next(); more; event, more = r.next() {
		if size.bytes >= r.limit {
			r.log.Warn("the capture of the air is full, and takes no more", "bytes", size.bytes)
			r.missed.Add(1)
			break
		}
		if err := r.writeEvent(frames, event); err != nil {
			return err
		}
		if r.missed.Load() > 0 {
			behind.Do(func() { r.log.Warn("the capture of the air fell behind, and lacks some messages") })
		}
		// Flushed at each pause, the file is readable while the eNBs run.
		if len(r.backlog) == 0 {
			if err := frames.Flush(); err != nil {
				return err
			}
		}
	}
	return frames.Flush()
}

// next waits for an event, until Close has been called and the backlog is empty.
func (r *Recorder) next() (event Event, more bool) {
	select {
	case event = <-r.backlog:
		return event, true
	case <-r.closing:
		if more = len(r.backlog) > 0; more {
			event = <-r.backlog
		}
		return event, more
	}
}

func (r *Recorder) writeEvent(frames *pcap.RadioWriter, event Event) error {
	cell, _ := r.network.Cell(event.Cell)
	pdus, err := event.transmissions(cell.TAI.TAC)
	if err != nil {
		r.log.Warn("the capture of the air lacks a message", "cell", event.Cell, "cause", err)
		return nil
	}
	sender := "cell " + event.Cell.String()
	for _, pdu := range pdus {
		if err := frames.Write(event.At, sender, pdu); err != nil {
			return err
		}
	}
	return nil
}

// Close writes the backlog, and reports the write that failed, if one did.
func (r *Recorder) Close() error {
	_ = r.file.SetWriteDeadline(time.Now().Add(drainTimeout)) // a plain file has no deadlines, and needs none
	close(r.closing)
	<-r.done
	if missed := r.missed.Load() + int64(len(r.backlog)); missed > 0 {
		r.log.Warn("the capture of the air is incomplete", "changes_missed", missed)
	}
	if err := r.file.Close(); r.err == nil {
		r.err = err
	}
	if r.err != nil {
		return fmt.Errorf("the capture of the air is incomplete: %w", r.err)
	}
	return nil
}
