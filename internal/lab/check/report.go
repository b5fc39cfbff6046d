package check

import (
	"encoding/json"

	"etwsd/pws"
)

// Outcome is how a case ended.
type Outcome string

// The outcomes. Only Fail counts against the peer.
const (
	Pass Outcome = "pass"
	Fail Outcome = "fail"
	Skip Outcome = "skip"
	// Unsupported is for a peer that lacks, in a proper way, what the spec leaves optional.
	Unsupported Outcome = "unsupported"
	// Warn is for a peer that does what the spec allows but does not recommend.
	Warn Outcome = "warn"
)

// Result is one case.
type Result struct {
	Case     string  `json:"case"`
	Clause   string  `json:"clause"`
	Outcome  Outcome `json:"outcome"`
	Expected string  `json:"expected"`
	// Detail says why it did not pass.
	Detail   string `json:"detail,omitempty"`
	Received []PDU  `json:"received"`
	// Omitted counts the PDUs that Received has no room for.
	Omitted int     `json:"omitted,omitempty"`
	Seconds float64 `json:"seconds"`
}

// PDU is something that the peer sent.
type PDU struct {
	// To is the node that got it, where the check plays several.
	To  string `json:"to,omitempty"`
	Hex string `json:"hex"`
	// Decoded is the form that etwsd decode prints; absent if it does not decode.
	Decoded json.RawMessage `json:"decoded,omitempty"`
}

// Report is the whole check.
type Report struct {
	// Node is what was graded: eNB, MME or CBC.
	Node        string     `json:"node"`
	Peer        string     `json:"peer"`
	ENB         *pws.ENBID `json:"enb,omitempty"`
	Name        string     `json:"name,omitempty"`
	Passed      int        `json:"passed"`
	Failed      int        `json:"failed"`
	Skipped     int        `json:"skipped"`
	Unsupported int        `json:"unsupported"`
	Warned      int        `json:"warned"`
	// Incomplete, unless empty, is why some cases could not be run.
	Incomplete string   `json:"incomplete,omitempty"`
	Results    []Result `json:"results"`
}

func (r *Report) add(result Result, err error) Result {
	if result.Outcome = outcomeOf(err); err != nil {
		result.Detail = err.Error()
	}
	if is[blocked](err) && r.Incomplete == "" {
		r.Incomplete = result.Detail
	}
	*map[Outcome]*int{Pass: &r.Passed, Fail: &r.Failed, Skip: &r.Skipped, Unsupported: &r.Unsupported, Warn: &r.Warned}[result.Outcome]++
	r.Results = append(r.Results, result)
	return result
}
