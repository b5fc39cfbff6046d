package check

import (
	"errors"
	"fmt"
	"slices"

	"etwsd/pws"
	"etwsd/s1ap"
)

const (
	// operatorID is in the operator's range, clear of the companions.
	operatorID pws.MessageID = 0xaff0
	// A message outlasts its case, and ends by itself should the check die.
	repetitionS = 5
	broadcasts  = 24

	sampleText = "etwsd test message. No action is needed."
)

// request is a message with a serial of its own, and nothing to broadcast yet.
func (s *session) request(id pws.MessageID) *s1ap.WriteReplaceWarningRequest {
	s.nextSerial++
	// The serial's bits for alert and popup stay off.
	serial := pws.NewSerial(s.nextSerial&0xff, uint8(s.nextSerial>>8))
	s.written = append(s.written, key{id, serial})
	return &s1ap.WriteReplaceWarningRequest{MessageID: id, Serial: serial, RepetitionPeriod: repetitionS, Broadcasts: broadcasts}
}

func withText(request *s1ap.WriteReplaceWarningRequest, text string) *s1ap.WriteReplaceWarningRequest {
	content, _ := pws.EncodeText(text) // our own, which fits
	request.DataCodingScheme, request.Content = &content.Coding, content.Octets
	return request
}

func (s *session) primary() *s1ap.WriteReplaceWarningRequest {
	request := s.request(s.options.Hazard.MessageID())
	request.WarningType = new(pws.NewWarningType(s.options.Hazard, false, false))
	return request
}

func (s *session) secondary() *s1ap.WriteReplaceWarningRequest {
	return withText(s.request(s.options.Hazard.MessageID()), sampleText)
}

func (s *session) both() *s1ap.WriteReplaceWarningRequest { return withText(s.primary(), sampleText) }

func (s *session) concurrent() *s1ap.WriteReplaceWarningRequest {
	request := withText(s.request(operatorID), sampleText)
	request.Concurrent = true
	return request
}

func (s *session) within(area pws.Area) *s1ap.WriteReplaceWarningRequest {
	request := s.both()
	request.Area = area
	return request
}

func cellsOf(reports []pws.CellReport) (cells []pws.CellID) {
	for _, report := range reports {
		cells = append(cells, report.Cell)
	}
	slices.SortFunc(cells, pws.CellID.Compare)
	return slices.Compact(cells)
}

// completed writes a message that some cell must broadcast, and gives the answer.
func (s *session) completed(request *s1ap.WriteReplaceWarningRequest) (*s1ap.WriteReplaceWarningResponse, []pws.CellID, error) {
	response, err := s.write(request)
	if err != nil {
		return nil, nil, err
	}
	cells := cellsOf(response.Completed.AllCells())
	if len(cells) == 0 {
		return nil, nil, errors.New("the Response has no Broadcast Completed Area List, which means that no cell broadcast")
	}
	for _, cell := range cells {
		if own := (pws.CellID{PLMN: s.setup.ENB.PLMN, ECI: cell.ECI}); !s.setup.ENB.Owns(own) {
			return nil, nil, fmt.Errorf("the Response names cell %v, which is not of eNB %v", cell, s.setup.ENB)
		}
	}
	if request.Area.IsZero() {
		if len(s.cells) == 0 {
			s.cells = cells
		}
		if !slices.Equal(cells, s.cells) {
			return nil, nil, fmt.Errorf("the Response names cells %v, but the eNB has %v", cells, s.cells)
		}
	}
	return response, cells, nil
}

// start writes messages that must all go on the air.
func (s *session) start(requests ...*s1ap.WriteReplaceWarningRequest) error {
	for _, request := range requests {
		if _, _, err := s.completed(request); err != nil {
			return err
		}
	}
	return nil
}

// declined writes a message that must be answered, and broadcast nowhere.
func (s *session) declined(request *s1ap.WriteReplaceWarningRequest, why string) error {
	response, err := s.write(request)
	if err == nil && response.Completed != nil {
		err = fmt.Errorf("cells %v broadcast a message %s", cellsOf(response.Completed.AllCells()), why)
	}
	return err
}

// onAir finds out by a Kill whether a message was on the air, in all cells or none.
func (s *session) onAir(request *s1ap.WriteReplaceWarningRequest, want bool, which string) error {
	cancelled, err := s.kill(&s1ap.KillRequest{MessageID: request.MessageID, Serial: request.Serial})
	switch cells := cellsOf(cancelled); {
	case err != nil:
		return err
	case want && !slices.Equal(cells, s.cells):
		return fmt.Errorf("a Kill of %s cancelled it in cells %v, not in %v", which, cells, s.cells)
	case !want && len(cells) > 0:
		return fmt.Errorf("a Kill of %s found it on the air in cells %v", which, cells)
	}
	return nil
}

// inOrder runs steps until one fails.
func inOrder(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}
