package main

import (
	"encoding/hex"
	"math/rand/v2"

	"etwsd/cbc"
	"etwsd/internal/codec/rrc"
	"etwsd/internal/ground"
	"etwsd/pws"
	"etwsd/topology"
)

// lowCode is the eight bits of a serial number that a CBC counts in (TS 23.041 9.4.1.2.1).
const lowCode pws.Serial = 0x0ff0

// airForm is a warning as a CBC would hand it to a cell.
type airForm struct {
	// messages is the warning's own, and then its translations'.
	messages []rrc.Message
	// lacksCoordinates: a CBC sends some, or may, that cannot be worked out here.
	lacksCoordinates bool
}

// airFormOf builds the messages again from a status, which has words but no octets.
func airFormOf(warning cbc.Warning, serial *pws.Serial) (air airForm, err error) {
	var coordinates []byte
	if coordinates, air.lacksCoordinates, err = coordinatesOf(warning); err != nil {
		return air, err
	}
	if serial == nil && warning.State == cbc.DryRun {
		serial = new(freshSerial(warning.MessageID))
	}
	own := cbc.TranslationStatus{Translation: cbc.Translation{Language: warning.Language, Text: warning.Text}, MessageID: warning.MessageID, Serial: warning.Serial}
	for i, next := range append([]cbc.TranslationStatus{own}, warning.Translations...) {
		message := rrc.Message{ID: next.MessageID, Serial: next.Serial, Coordinates: coordinates}
		if serial != nil { // translations share an identifier, so each takes the next message code
			message.Serial = *serial&^lowCode | (*serial+pws.Serial(i)<<4)&lowCode
		}
		encode := pws.EncodeTextIn
		if warning.Type.IsETWS() {
			encode, message.Primary = pws.EncodeETWSText, new(pws.NewWarningType(warning.Type, true, true))
		}
		if next.Text != "" {
			if message.Content, err = encode(next.Text, next.Language); err != nil {
				return air, err
			}
		}
		air.messages = append(air.messages, message)
	}
	return air, nil
}

// freshSerial is unlikely to be one that a phone has seen, and would drop.
func freshSerial(id pws.MessageID) pws.Serial {
	const codes, alertAndPopup = 256, 0x300
	code := rand.N[uint16](codes)
	if id.IsETWS() {
		code |= alertAndPopup
	}
	return pws.NewSerial(code, 0)
}

// coordinatesOf takes a CBC's, or outlines the flags' shapes as one would. The boundaries
// of areas only a CBC has.
func coordinatesOf(warning cbc.Warning) (octets []byte, lacking bool, err error) {
	target := warning.Target
	switch {
	case warning.Geofence == nil:
		return nil, false, nil
	case warning.Geofence.Hex != "":
		octets, err = hex.DecodeString(warning.Geofence.Hex)
		return octets, false, err
	case len(target.Areas) > 0:
		return nil, true, nil
	}
	network, err := loneCell()
	if err != nil {
		return nil, false, err
	}
	laid, err := ground.Lay(network, topology.Target{Geometry: target.Geometry, Circles: target.Circles}, "")
	if err != nil {
		return nil, false, err
	}
	octets, _, err = laid.Coordinates(warning.MessageID)
	return octets, false, err
}
