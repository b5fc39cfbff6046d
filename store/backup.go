package store

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"etwsd/internal/storage/boltfile"
	"etwsd/internal/storage/tables"
	"etwsd/pws"
)

// Backup gives a consistent copy of the store, as a bbolt file.
// The copy is made on the disk first: a slow reader would otherwise hold a transaction open, and with it any
// write that grows the file.
func (s *Store) Backup() (backup io.ReadCloser, size int64, err error) {
	file, err := os.CreateTemp(filepath.Dir(s.path), "backup-*.tmp")
	if err != nil {
		return nil, 0, err
	}
	err = s.backUpTo(file)
	if err == nil {
		size, err = file.Seek(0, io.SeekEnd)
	}
	if err == nil {
		_, err = file.Seek(0, io.SeekStart)
	}
	if err != nil {
		return nil, 0, errors.Join(err, temporary{file}.Close())
	}
	return temporary{file}, size, nil
}

type temporary struct{ *os.File }

func (t temporary) Close() error { return errors.Join(t.File.Close(), os.Remove(t.Name())) }

func (s *Store) backUpTo(file *os.File) (err error) {
	original, isFile := s.backend.(*boltfile.File)
	if isFile {
		if err := original.CopyTo(file); err != nil {
			return err
		}
	}
	copied, err := Open(file.Name())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, copied.Close()) }()
	if !isFile {
		if _, err := Copy(s, copied); err != nil {
			return err
		}
	}
	return copied.skipSerials()
}

// skipSerials moves a copy's counters to the other half of the message codes. A CBC
// restored from it does not know what was sent after the backup, and phones would
// drop a repeat.
func (s *Store) skipSerials() error {
	serials, err := s.Serials()
	if errors.Is(err, ErrNotFound) { // the original begins in the first half
		serials.NextCode, err = make(map[pws.MessageID]uint8), nil
		for hazard := pws.Earthquake; hazard <= pws.Other; hazard++ {
			serials.NextCode[hazard.MessageID()] = 0
		}
	}
	if err != nil {
		return err
	}
	for _, codes := range []map[pws.MessageID]uint8{serials.NextCode, serials.FirstCode} {
		for id := range codes {
			codes[id] += 1 << 7
		}
	}
	serials.Companions += 1 << 21
	d := &draft{Change: tables.Change{Urgent: true}}
	d.serials(serials)
	return s.write(d)
}
