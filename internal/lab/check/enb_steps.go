package check

import (
	"errors"
	"fmt"
	"slices"

	"etwsd/pws"
	"etwsd/s1ap"
)

// request is a message with a serial of its own, and nothing to broadcast yet.
func (s *enbSession) request(id pws.MessageID) *s1ap.WriteReplaceWarningRequest {
	return s.requestAs(key{id, s.serial()})
}

func (s *enbSession) requestAs(name key) *s1ap.WriteReplaceWarningRequest {
	s.written = append(s.written, name)
	return &s1ap.WriteReplaceWarningRequest{MessageID: name.id, Serial: name.serial, RepetitionPeriod: repetitionS, Broadcasts: broadcasts}
}

func withText(request *s1ap.WriteReplaceWarningRequest, text string) *s1ap.WriteReplaceWarningRequest {
	request.DataCodingScheme, request.Content = coded(text)
	return request
}

func (s *enbSession) primary() *s1ap.WriteReplaceWarningRequest {
	request := s.request(s.hazard.MessageID())
	request.WarningType = s.warningType()
	return request
}

func (s *enbSession) secondary() *s1ap.WriteReplaceWarningRequest {
	return withText(s.request(s.hazard.MessageID()), sampleText)
}

func (s *enbSession) both() *s1ap.WriteReplaceWarningRequest {
	return withText(s.primary(), sampleText)
}

func (s *enbSession) inArea(area pws.Area) *s1ap.WriteReplaceWarningRequest {
	request := s.both()
	request.Area = area
	return request
}

var errNoCell = errors.New("the Response has no Broadcast Completed Area List, which means that no cell broadcast")

// completed writes a message that some cell must broadcast, and gives the answer.
func (s *enbSession) completed(request *s1ap.WriteReplaceWarningRequest) (*s1ap.WriteReplaceWarningResponse, []pws.CellID, error) {
	response, err := s.write(request)
	if err != nil {
		return nil, nil, err
	}
	cells := cellsOf(response.Completed.AllCells())
	if len(cells) == 0 {
		return nil, nil, errNoCell
	}
	s.confirms = true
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
func (s *enbSession) start(requests ...*s1ap.WriteReplaceWarningRequest) error {
	for _, request := range requests {
		if _, _, err := s.completed(request); err != nil {
			return err
		}
	}
	return nil
}

// declined writes a message that must be answered, and broadcast nowhere.
func (s *enbSession) declined(request *s1ap.WriteReplaceWarningRequest, why string) error {
	response, err := s.write(request)
	if err == nil && response.Completed != nil {
		err = fmt.Errorf("cells %v broadcast a message %s", cellsOf(response.Completed.AllCells()), why)
	}
	return err
}

// onAir finds out by a Kill whether a message was on the air, in all cells or none.
func (s *enbSession) onAir(request *s1ap.WriteReplaceWarningRequest, want bool, which string) error {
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
