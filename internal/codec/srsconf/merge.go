package srsconf

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

const (
	// usualFrames is the si_periodicity of srsENB's example.
	usualFrames = 16
	frameMS     = 10
	// mostEntries is srsENB's 16 SI messages, less SIB1.
	mostEntries = 15
)

var (
	commentOrString = regexp.MustCompile(`(?s)"(?:\\.|[^"\\])*"|(?:#|//)[^\n]*|/\*.*?\*/`)
	// scheduleList has the entries as its group. They hold no other list.
	scheduleList = regexp.MustCompile(`\bsched_info\s*[=:]\s*\(([^()]*\})[\s,]*\)`)
	windowLength = regexp.MustCompile(`\bsi_window_length\s*[=:]\s*(\d{1,2})\b`)
	warningSIB   = regexp.MustCompile(`\bsib1[012]\s*[=:]|\bsi_mapping_info\s*[=:]\s*\[[^\]]*\b1[012]\b`)
)

// Merge gives the whole of a sib.conf with the warning in it. It only adds.
func (s Settings) Merge(conf string) (string, error) {
	conf = strings.TrimPrefix(conf, "\ufeff") // libconfig refuses it
	code := commentOrString.ReplaceAllStringFunc(conf, func(text string) string { return strings.Repeat(" ", len(text)) })
	list, window := scheduleList.FindStringSubmatchIndex(code), windowLength.FindStringSubmatch(code)
	if list == nil || window == nil {
		return "", errors.New("it has no sched_info with an entry, or no si_window_length; give srsENB's sib.conf")
	}
	if at := warningSIB.FindStringIndex(code); at != nil {
		return "", fmt.Errorf("line %d has a warning's SIB already; give the file as it was without one", 1+strings.Count(conf[:at[0]], "\n"))
	}
	end := list[3]
	entries := strings.Count(code[list[2]:end], "{") + len(s.sibs)
	if entries > mostEntries {
		return "", fmt.Errorf("its sched_info would have %d entries, and srsENB takes %d", entries, mostEntries)
	}
	// Each entry's window follows the one before, and must come within its period (TS 36.331 5.2.3).
	windowMS, _ := strconv.Atoi(window[1]) // it is one or two digits
	frames := usualFrames
	for frames*frameMS < entries*windowMS {
		frames *= 2
	}
	return conf[:end] + s.entries(frames, "        ") + conf[end:] + "\n\n" + preamble + s.sections, nil
}
