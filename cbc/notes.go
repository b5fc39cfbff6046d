package cbc

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"etwsd/internal/ground/terrain"
	"etwsd/store"
)

// By the source of Android's CellBroadcastReceiver, phones on these networks forget a
// serial number after 6 to 10 minutes.
var forgetfulNetworks = []string{"440-11", "440-20", "440-50"}

const (
	forgetfulMemory = 6 * time.Minute
	japaneseMemory  = time.Hour // TS 23.041 8.2
)

// Notes says what a sender should know of how a request goes out.
func (c *CBC) Notes(request Request) (notes []string) {
	record := store.Warning{Type: request.Type, Identifier: request.Identifier}
	if c.identify(&record) != nil {
		return nil
	}
	if leftOut, _ := setTexts(&record, request); len(leftOut) > 0 {
		notes = append(notes, "ETWS has room for one message, and these translations do not fit in it: "+strings.Join(leftOut, ", ")+".")
	}
	life := cmp.Or(request.Timeout, c.config.DefaultTimeout)
	if memory, whose := c.shortestMemory(); life > memory {
		notes = append(notes, fmt.Sprintf("It lives for %v, and %s may forget its serial number after %v, and then alert again.", life, whose, memory))
	}
	return notes
}

func (c *CBC) shortestMemory() (memory time.Duration, whose string) {
	memory, whose = c.config.SerialMemory, "phones"
	network := c.Topology()
	for _, operator := range terrain.Of(network).Operators {
		switch plmn := network.Cells()[operator.First].ID.PLMN.String(); {
		case slices.Contains(forgetfulNetworks, plmn) && memory > forgetfulMemory:
			memory, whose = forgetfulMemory, "Android phones on "+plmn
		case (strings.HasPrefix(plmn, "440") || strings.HasPrefix(plmn, "441")) && memory > japaneseMemory:
			memory, whose = japaneseMemory, "phones in Japan"
		}
	}
	return memory, whose
}
