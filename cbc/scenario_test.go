package cbc

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/internal/lab/scenario"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

var update = flag.Bool("update", false, "rewrite the indented lines of testdata/*.txt")

// Each file in testdata is a story on the example network, whose cells go by their
// eNBs' numbers. A line is a command, and the indented lines after it are what
// the MMEs then hear. The commands are:
//
//	mmes NAME...           starts the CBC, and connects each
//	post TYPE [CELL...]    for Hokuto, and the cells
//	lift ID, kill ID, wait DURATION, status ID, faults
//	NAME accepts           all that it has heard
//	NAME confirms [CELL...]  accepts, and names all cells but these
//	NAME serves-none, NAME fails CELL..., NAME restarts CELL, NAME drops, NAME connects
func TestScenarios(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatal("no scenarios:", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			want, err := os.ReadFile(path)
			nt.Must(t, err)
			synctest.Test(t, func(t *testing.T) {
				s := &story{t: t, mmes: make(map[string]*fakeMME), heard: make(map[string]batch), names: make(map[[2]uint16]string)}
				for line := range strings.Lines(string(want)) {
					if !strings.HasPrefix(line, "\t") {
						s.text.WriteString(line)
						s.play(strings.Fields(line))
					}
				}
				if *update {
					nt.Must(t, os.WriteFile(path, []byte(s.text.String()), 0o600))
				} else if s.text.String() != string(want) {
					t.Errorf("it now goes like this; -update rewrites the file:\n%s", &s.text)
				}
			})
		})
	}
}

type story struct {
	*rig
	t    *testing.T
	text strings.Builder
	mmes map[string]*fakeMME
	// heard is what each MME has yet to answer.
	heard map[string]batch
	// names stands in for the serials, which are arbitrary.
	names map[[2]uint16]string
}

func (s *story) say(values ...any) { s.text.WriteString("\t" + fmt.Sprintln(values...)) }

func (s *story) numbers(words []string) (numbers []uint32) {
	for _, word := range words {
		number, err := strconv.ParseUint(word, 10, 32)
		nt.Must(s.t, err)
		numbers = append(numbers, uint32(number))
	}
	return numbers
}

func (s *story) play(words []string) {
	if len(words) == 0 || words[0] == "#" {
		return
	}
	switch command, rest := words[0], words[1:]; command {
	case "mmes":
		s.rig = start(s.t, Config{Store: nt.Store(s.t), MMEs: rest})
		for _, name := range rest {
			s.mmes[name] = s.connect(name)
		}
	case "post":
		hazard, err := pws.ParseHazard(rest[0])
		nt.Must(s.t, err)
		s.create(Request{Type: hazard, Target: topology.Target{Areas: []string{scenario.Hokuto}, Cells: nt.Cells(s.numbers(rest[1:])...)}})
	case "lift":
		_, err := s.Apply(Change{Lift: map[string][]string{rest[0]: {scenario.Hokuto}}})
		nt.Must(s.t, err)
	case "kill":
		nt.Must(s.t, s.Kill(rest[0]))
	case "wait":
		duration, err := time.ParseDuration(rest[0])
		nt.Must(s.t, err)
		time.Sleep(duration + time.Millisecond)
	case "status":
		status := s.get(rest[0])
		s.say(status.State, status.Counts, "revision", status.Revision, "settled", status.Settled)
	case "faults":
		for _, fault := range s.Faults() {
			s.say(fault.ENB.ID, fault.Reason)
		}
	default:
		s.act(command, rest[0], s.numbers(rest[1:]))
	}
	for _, name := range slices.Sorted(maps.Keys(s.mmes)) {
		next, before := s.mmes[name].hear(), s.heard[name]
		for _, message := range next.all {
			s.say(name, "<-", s.describe(message))
		}
		s.heard[name] = batch{writes: append(before.writes, next.writes...), stops: append(before.stops, next.stops...)}
	}
}

func (s *story) act(name, verb string, enbs []uint32) {
	mme, heard := s.mmes[name], s.heard[name]
	switch verb {
	case "fails":
		mme.fail(enbs...)
		return
	case "restarts":
		mme.restore(enbs[0])
		return
	case "accepts":
		mme.answer(heard, sbcap.CauseAccepted)
	case "confirms":
		mme.indicate(mme.answer(heard, sbcap.CauseAccepted), enbs...)
	case "serves-none":
		mme.answer(heard, sbcap.CauseTrackingAreaNotValid)
	case "drops":
		nt.Must(s.t, mme.Close())
	case "connects":
		s.mmes[name] = s.connect(name)
	default:
		s.t.Fatalf("%s %s is no command", name, verb)
	}
	delete(s.heard, name)
}

func (s *story) name(id pws.MessageID, serial pws.Serial) string {
	key, kind := [2]uint16{uint16(id), uint16(serial)}, "companion"
	if id.IsETWS() {
		kind = pws.Hazard(id - pws.Earthquake.MessageID()).String()
	}
	if s.names[key] == "" {
		s.names[key] = fmt.Sprintf("%s#%d", kind, len(s.names)+1)
	}
	return s.names[key]
}

func (s *story) describe(message sbcap.Message) string {
	where := func(tais []pws.TAI, area pws.Area) string {
		var cells, tacs []uint32
		for _, cell := range area.Cells {
			cells = append(cells, cell.ECI>>8)
		}
		for _, tai := range tais {
			tacs = append(tacs, uint32(tai.TAC))
		}
		switch {
		case cells != nil && tacs == nil:
			return fmt.Sprint("cells ", cells, " by every eNB")
		case cells != nil:
			return fmt.Sprint("cells ", cells)
		case area.EAIs != nil:
			return fmt.Sprint("emergency area ", area.EAIs)
		case tacs != nil:
			return fmt.Sprint("tracking areas ", tacs)
		default:
			return "everywhere"
		}
	}
	switch m := message.(type) {
	case *sbcap.WriteReplaceWarningRequest:
		return fmt.Sprint("write ", s.name(m.MessageID, m.Serial), " ", where(m.TAIs, m.Area))
	case *sbcap.StopWarningRequest:
		return fmt.Sprint("stop ", s.name(m.MessageID, m.Serial), " ", where(m.TAIs, m.Area))
	default:
		return message.Name()
	}
}
