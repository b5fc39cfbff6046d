package enb

import (
	"slices"

	"etwsd/internal/codec/rrc"
)

func (b Broadcast) message() rrc.Message {
	return rrc.Message{ID: b.MessageID, Serial: b.Serial, Primary: b.Primary, Content: b.Content, Coordinates: b.Coordinates}
}

// overfills reports whether this is the message that the cell had no room for.
func (e Event) overfills() bool {
	return e.Change == Started && e.Load.Overfull() && !e.Load.Without(e.load).Overfull()
}

// transmissions is what is new on the air, in the order in which a phone reads it
// (TS 36.331 5.2.1.4-5). An end shows only in SIB1, once a SIB has no message left.
func (e Event) transmissions(tac uint16) ([]rrc.PDU, error) {
	switch {
	case e.Change == Replaced: // a start follows
		return nil, nil
	case e.Change != Started && slices.Equal(e.Load.SIBs(), e.Load.With(e.load).SIBs()):
		return nil, nil
	}
	schedule, err := rrc.Schedule(e.Cell, tac, e.Load.SIBs())
	if err != nil || e.Change != Started {
		return []rrc.PDU{schedule}, err
	}
	message := e.message()
	sibs, err := message.SIBs()
	if message.Segments() == 1 {
		// In a SIB the coding scheme follows the text, so tshark reads a lone segment only
		// when it comes again, as it may within its SI window (5.2.3).
		sibs = append(sibs, sibs[len(sibs)-1])
	}
	return append([]rrc.PDU{message.Paging(), schedule}, sibs...), err
}
