// Package story tells from captured PDUs what became of each warning: who asked, who
// confirmed, and who never did. It has no I/O.
package story

import (
	"time"

	"etwsd/pws"
)

// Capture is the stories of one capture.
type Capture struct {
	Frames int       `json:"frames"`
	First  time.Time `json:"first,omitzero"`
	Last   time.Time `json:"last,omitzero"`
	// PDUs counts those of each protocol.
	PDUs     map[Protocol]int `json:"pdus"`
	Messages []*Story         `json:"messages"`
	// Events is what concerns no one message.
	Events []Event `json:"events"`
	// Gaps says what the capture lacks, which may be why an answer seems missing.
	Gaps []string `json:"gaps,omitempty"`
}

// Event is a restart, a failure, an error or an unreadable PDU.
type Event struct {
	Frame int       `json:"frame"`
	At    time.Time `json:"at"`
	Who   string    `json:"who"`
	What  string    `json:"what"`
}

const kindCompanion, kindProbe = "companion", "probe"

// Story is that of one identifier and serial number.
type Story struct {
	MessageID pws.MessageID `json:"message_id"`
	Serial    pws.Serial    `json:"serial"`
	// Kind is a warning's type, or companion or probe.
	Kind       string    `json:"kind"`
	At         time.Time `json:"at"`
	Text       string    `json:"text,omitempty"`
	Language   string    `json:"language,omitempty"`
	Concurrent bool      `json:"concurrent,omitempty"`
	Geofenced  bool      `json:"geofenced,omitempty"`
	Start      Phase     `json:"start,omitzero"`
	Stop       Phase     `json:"stop,omitzero"`
	// Unstopped is, once a stop was asked for, the cells that confirmed the start and no stop.
	Unstopped []pws.CellID `json:"unstopped,omitempty"`
}

// Phase is the starting or the stopping of a message.
type Phase struct {
	// Links is on SBc-AP, and ENBs on S1-AP.
	Links []*Link `json:"links,omitempty"`
	ENBs  []*ENB  `json:"enbs,omitempty"`
}

// Exchange is the requests and answers on one association.
type Exchange struct {
	Requests int       `json:"requests"`
	Answers  int       `json:"answers"`
	AskedAt  time.Time `json:"asked_at,omitzero"`
	// AnsweredAt is the first answer's time.
	AnsweredAt time.Time `json:"answered_at,omitzero"`
	// Cells is those that were confirmed, sorted.
	Cells []pws.CellID `json:"cells"`
	// Unconfirmed is those that a request named and no answer did.
	Unconfirmed []pws.CellID `json:"unconfirmed,omitempty"`

	confirmed, asked map[pws.CellID]bool
}

// Link is what a CBC asked of an MME.
type Link struct {
	CBC string `json:"cbc"`
	MME string `json:"mme"`
	Exchange
	// Causes counts the Responses by their cause.
	Causes      map[string]int `json:"causes,omitempty"`
	UnknownTAIs []pws.TAI      `json:"unknown_tais,omitempty"`
	// Reporting is set if the CBC asked for Indications.
	Reporting   bool        `json:"indications_asked"`
	Indications int         `json:"indications"`
	EmptyENBs   []pws.ENBID `json:"empty_enbs,omitempty"`
	// Failed is the eNBs that the MME reported as failed while the message was live, with cells that it never confirmed.
	Failed []pws.ENBID `json:"failed_enbs,omitempty"`

	failures map[pws.CellID]pws.ENBID
}

// ENB is what an MME asked of an eNB.
type ENB struct {
	// Name is its id, or its address where the capture lacks its S1 Setup.
	Name string `json:"enb"`
	Exchange
	Outcome Outcome `json:"outcome"`
}

// Outcome is how an eNB answered.
type Outcome string

// The outcomes.
const (
	Confirmed Outcome = "confirmed"
	NoCells   Outcome = "no_cells"
	Silent    Outcome = "never_answered"
)
