package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"etwsd/internal/phones/drawing"
	"etwsd/internal/phones/experiment"
)

const progressEvery = 2 * time.Second

type outputFlags struct {
	JSON  bool   `name:"json" xor:"format" help:"Print the report as JSON."`
	CSV   bool   `name:"csv" xor:"format" help:"Print the report as CSV."`
	Chart string `placeholder:"FILE" help:"Draw delivery over time, as .svg or .png."`
	Map   string `placeholder:"FILE" help:"Draw the cells and phones of one run, as .svg or .png."`
	Quiet bool   `help:"Show no progress."`
}

type picture struct {
	flag, path string
	draw       func(io.Writer, drawing.Format, *experiment.Report) error
}

func (f outputFlags) pictures() (pictures []picture) {
	if f.Chart != "" {
		pictures = append(pictures, picture{"chart", f.Chart, drawing.Chart})
	}
	if f.Map != "" {
		pictures = append(pictures, picture{"map", f.Map, func(out io.Writer, format drawing.Format, report *experiment.Report) error {
			return drawing.Map(out, format, report.Sample)
		}})
	}
	return pictures
}

// check finds a bad file name before the runs, not after.
func (f outputFlags) check() error {
	if f.Chart != "" && filepath.Clean(f.Chart) == filepath.Clean(f.Map) {
		return errors.New("map: it names the chart's file")
	}
	for _, picture := range f.pictures() {
		_, err := drawing.FormatOf(picture.path)
		if err == nil {
			_, err = os.Stat(filepath.Dir(picture.path))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", picture.flag, err)
		}
	}
	return nil
}

// progress says nothing of a short run.
func (f outputFlags) progress(notes io.Writer, now func() time.Time) experiment.Progress {
	if f.Quiet {
		return nil
	}
	last := now()
	return func(done, total int, simulated time.Duration) {
		if now().Sub(last) >= progressEvery && done < total {
			last = now()
			note(notes, "%d of %d runs done; one under way has simulated %v", done, total, simulated.Round(100*time.Microsecond))
		}
	}
}

func (f outputFlags) write(out io.Writer, report *experiment.Report) error {
	write := report.WriteTable
	if f.JSON {
		write = report.WriteJSON
	} else if f.CSV {
		write = report.WriteCSV
	}
	if err := write(out); err != nil {
		return err
	}
	for _, picture := range f.pictures() {
		var data bytes.Buffer
		format, _ := drawing.FormatOf(picture.path) // checked before the runs
		err := picture.draw(&data, format, report)
		if err == nil {
			err = os.WriteFile(picture.path, data.Bytes(), 0o644)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", picture.flag, err)
		}
	}
	return nil
}
