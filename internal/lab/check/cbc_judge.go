package check

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"etwsd/internal/lab/airtime"
	"etwsd/pws"
	"etwsd/s1ap"
)

// The functions here judge what a CBC sent for one posting. They do no I/O.

func eachWrite(judge func(*writeRequest) error) func(*posting) error {
	return func(p *posting) error {
		for _, request := range p.writes {
			if err := judge(request); err != nil {
				return err
			}
		}
		return nil
	}
}

// judgeText takes ETWS without text for a CBC's choice: the Primary Notification can go alone.
func judgeText(p *posting) error {
	withText := false
	for _, request := range p.writes {
		text, err := textOf(request)
		switch {
		case errors.Is(err, errNoText) && request.WarningType != nil:
			continue
		case err != nil:
			return err
		case !strings.Contains(text, p.order.Text):
			return fmt.Errorf("under Data Coding Scheme %#02x, a phone reads %.200q and not %q", *request.DataCodingScheme, text, p.order.Text)
		}
		withText = true
	}
	if !withText {
		return unsupported("it sent the Primary Notification alone")
	}
	return nil
}

func judgeWarningType(request *writeRequest) error {
	const padding, lastDefined = 0x7f, 4356
	id, sent := request.MessageID, request.WarningType
	switch {
	case sent == nil:
		return nil // a Secondary Notification can go alone
	case !id.IsETWS() && !id.IsOperators():
		return fmt.Errorf("identifier %d is not of ETWS, and has a Warning Type", id)
	case sent.Hazard() > pws.Other:
		return fmt.Errorf("the warning type value is %v", sent.Hazard())
	case id.IsETWS() && id <= lastDefined && sent.Hazard() != id.Hazard():
		return fmt.Errorf("the Warning Type says %v, and identifier %d says %v", sent.Hazard(), id, id.Hazard())
	case *sent&padding != 0:
		return inadvisable(fmt.Sprintf("the padding of Warning Type %#04x is not zero", uint16(*sent)))
	}
	return nil
}

// The rule is in a note, and a network without concurrent messages sends no indicator.
func judgeConcurrent(request *writeRequest) error {
	switch id := request.MessageID; {
	case id.IsETWS() && request.Concurrent:
		return inadvisable("the Concurrent indicator is not applicable to ETWS")
	case id.IsWarning() && !id.IsETWS() && !request.Concurrent:
		return inadvisable(fmt.Sprintf("identifier %d has no Concurrent indicator, so it replaces any other warning", id))
	}
	return nil
}

func judgePeriod(request *writeRequest) error {
	if request.RepetitionPeriod >= extendedPeriodS {
		return fmt.Errorf("the Repetition Period is %d", request.RepetitionPeriod)
	}
	return nil
}

func judgeSchedule(request *writeRequest) error {
	_, forwarded := inS1(request)
	schedule := airtime.Of(forwarded.(*s1ap.WriteReplaceWarningRequest))
	if request.Content != nil && request.DataCodingScheme != nil && !schedule.Secondary {
		return fmt.Errorf("no eNB broadcasts text with a period of %d s, %d broadcasts and the Concurrent indicator %v", request.RepetitionPeriod, request.Broadcasts, request.Concurrent)
	}
	return nil
}

func judgeSecurityInfo(request *writeRequest) error {
	if slices.ContainsFunc(request.SecurityInfo, func(octet byte) bool { return octet != 0 }) {
		return errors.New("the Warning Security Information has a timestamp or a signature")
	}
	return nil
}

// sameWarning compares what phones get. The number of broadcasts may differ.
func sameWarning(reload *writeRequest, p *posting) (err error) {
	shown := func(r *writeRequest) *writeRequest {
		return &writeRequest{WarningType: r.WarningType, DataCodingScheme: r.DataCodingScheme, Content: r.Content, Concurrent: r.Concurrent}
	}
	for _, original := range p.writes {
		if err = sameIEs(shown(reload), shown(original)); err == nil {
			break
		}
	}
	return err
}
