package cbc

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"etwsd/areaplanner"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

const (
	// MaxTimeout is the longest life of a warning.
	MaxTimeout = 24 * time.Hour

	defaultRepetition = 5 * time.Second
	maxRepetitionS    = 4095 // SBc-AP allows one more, which S1-AP cannot carry
)

var (
	// ErrNotFound is returned for a warning or plan revision that does not exist.
	ErrNotFound = store.ErrNotFound
	// ErrEnded is returned for an attempt to replace a killed or expired warning.
	ErrEnded = errors.New("the warning has ended; post a new one")
	// ErrUnstored matches the error for a stop that has gone out all the same.
	ErrUnstored = errors.New("the warning is being stopped, but that is not stored yet")
	// ErrNoSerial is returned when phones would take any serial for a repeat.
	ErrNoSerial = errors.New("every serial number of this type was used too recently, and phones would drop the warning as a repeat")
)

// Request is what a CBE asks for. Type or Identifier, and Target, are required.
type Request struct {
	Type pws.Hazard
	// Identifier, unless 0, stands in place of Type.
	Identifier pws.MessageID `json:",omitempty"`
	// Text is what phones show. Only ETWS can do without, and then sends only its
	// Primary Notification.
	Text string
	// Language is the text's, such as en or pt-BR. It may be empty.
	Language string `json:",omitempty"`
	// Translations are messages of their own. ETWS has room for one message, and
	// joins them to the text while they fit.
	Translations []Translation `json:",omitempty"`
	Target       topology.Target
	// Cover defaults by the kind of each part of the target.
	Cover topology.Cover `json:",omitempty"`
	// Strategy defaults to ring.
	Strategy areaplanner.Strategy
	// Timeout is how long the warning lives, in whole seconds.
	Timeout time.Duration
	// Repetition is the time between broadcasts, in whole seconds; 0 means 5 s.
	Repetition time.Duration
	// Regions is the issuer's codes that led to Target, kept for the record.
	Regions []string
	// Early marks an earthquake early warning, which must not start late: a cell
	// that has not begun it within 30 s never does.
	Early bool `json:"-"`
	// Sender names a sender that is limited to some areas. It gets a ration of the
	// serial numbers and of the air, so that it cannot crowd out the others.
	Sender string `json:"-"`

	laid *laying
}

// Translation is a warning's text in a further language.
type Translation struct {
	Language string `json:"language" doc:"Such as es or pt-BR"`
	Text     string `json:"text"`
}

// FieldError says what is wrong with a Request.
type FieldError struct {
	// Field is the name in the REST API, such as target.areas[1].
	Field   string
	Message string
}

func (e *FieldError) Error() string { return e.Field + ": " + e.Message }

// check fills in the defaults and gives a new version of a warning, without its
// identity, and its target.
func (c *CBC) check(network *topology.Network, request Request, now time.Time) (store.Warning, *laying, error) {
	record := store.Warning{
		Type: request.Type, Identifier: request.Identifier, Target: request.Target, Regions: request.Regions,
		Strategy:    cmp.Or(request.Strategy, areaplanner.Ring),
		TimeoutS:    int(cmp.Or(request.Timeout, c.config.DefaultTimeout) / time.Second),
		RepetitionS: int(cmp.Or(request.Repetition, defaultRepetition) / time.Second),
		Created:     now.UTC(), Updated: now.UTC(),
		Sender: request.Sender, Early: request.Early,
	}
	record.Expires = record.Updated.Add(time.Duration(record.TimeoutS) * time.Second)
	err := cmp.Or(c.identify(&record), checkFields(record))
	if err == nil {
		_, err = setTexts(&record, request)
	}
	if err != nil {
		return record, nil, err
	}
	record.Early = record.Early && record.Type.IsETWS()
	if record.Cover, err = topology.ParseCover(string(request.Cover)); err != nil {
		return record, nil, &FieldError{"cover", err.Error()}
	}
	laid := c.lay(network, record, request.laid)
	// They are kept in the record, since a message must not change under its serial number.
	record.Coordinates, record.GeofenceSlackM = laid.coordinates, laid.slackM
	return record, laid, asFieldError(laid.err)
}

func asFieldError(err error) error {
	if bad, ok := errors.AsType[*topology.TargetError](err); ok {
		return &FieldError{Field: strings.TrimSuffix("target."+bad.Field, "."), Message: bad.Message}
	}
	return err
}

func checkFields(record store.Warning) error {
	if _, err := areaplanner.ParseStrategy(string(record.Strategy)); err != nil {
		return &FieldError{"strategy", err.Error()}
	}
	if maxS := int(MaxTimeout / time.Second); record.TimeoutS < 1 || record.TimeoutS > maxS {
		return &FieldError{"timeout_s", fmt.Sprintf("%d is not from 1 to %d seconds", record.TimeoutS, maxS)}
	}
	if record.RepetitionS < 1 || record.RepetitionS > maxRepetitionS {
		return &FieldError{"repetition_s", fmt.Sprintf("%d is not from 1 to %d seconds", record.RepetitionS, maxRepetitionS)}
	}
	if record.TimeoutS > record.RepetitionS*math.MaxUint16 {
		return &FieldError{"repetition_s", fmt.Sprintf("%d broadcasts would not last until the timeout; repeat less often", math.MaxUint16)}
	}
	return nil
}
