package pdu

import (
	"fmt"
	"math"
	"slices"

	"etwsd/internal/codec/asn"
	"etwsd/internal/codec/jsondoc"
)

var (
	bodyKeys = []string{iesKey, extensionsKey, asn.AdditionsKey}
	// documentKeys end with the remarks that ToJSON and the test vectors add.
	documentKeys = slices.Concat([]string{"protocol", "message", "procedureCode", "kind", "criticality"}, bodyKeys,
		[]string{"value", "missing", "unserved", "findings", "meaning", "name", "note", "hex", "length", "sha256", "checked_by_tshark"})
)

// FromJSON builds the PDU that a document spells out.
func (p *Protocol[M]) FromJSON(text []byte) ([]byte, error) {
	node, err := jsondoc.Parse(text)
	if err != nil {
		return nil, p.fail(nil, err)
	}
	doc, err := jsondoc.AsObject(node, documentKeys...)
	if err != nil {
		return nil, p.fail(nil, err)
	}
	header, err := p.parseHeader(doc)
	if err != nil {
		return nil, p.fail(nil, err)
	}
	definition, served := p.describe(header)
	envelope := Envelope{Header: header}
	if envelope.Value, err = parseBody(definition.outline(), doc); err != nil {
		return nil, p.fail(definition, err)
	}
	if served {
		if err := verify(definition, envelope, doc); err != nil {
			return nil, p.fail(definition, err)
		}
	}
	return encode(envelope.put)
}

// parseHeader takes what the document leaves out from the message's name, or
// else from its procedure code.
func (p *Protocol[M]) parseHeader(doc jsondoc.Object) (Header, error) {
	if protocol := doc.Get("protocol"); protocol != nil {
		if _, err := jsondoc.AsName(protocol, []string{p.Name}); err != nil {
			return Header{}, asn.At("protocol", err)
		}
	}
	definitions := slices.Concat(p.Served, p.Described)
	var header Header
	var named Definition
	if doc.Get("message") != nil || doc.Get("procedureCode") == nil {
		names := make([]string, len(definitions))
		for i, definition := range definitions {
			names[i] = definition.outline().name
		}
		index, err := jsondoc.AsName(doc.Get("message"), names)
		if err != nil {
			return header, asn.At("message", err)
		}
		named = definitions[index]
		header = named.outline().Header
	}
	if err := parseProcedure(doc, &header); err != nil {
		return header, err
	}
	if named != nil && !header.selects(named) {
		shape := named.outline()
		return header, fmt.Errorf("procedureCode and kind: %s is the %s of procedure %d, not the %s of procedure %d",
			shape.name, shape.Kind, shape.ProcedureCode, header.Kind, header.ProcedureCode)
	}
	if known := find(definitions, header.selects); known != nil && doc.Get("criticality") == nil {
		header.Criticality = known.outline().Criticality
		return header, nil
	}
	criticality, err := asn.CriticalityNames.Index(doc.Get("criticality"))
	header.Criticality = asn.Criticality(criticality)
	return header, asn.At("criticality", err)
}

func parseProcedure(doc jsondoc.Object, header *Header) error {
	if node := doc.Get("procedureCode"); node != nil {
		code, err := jsondoc.AsNumber(node, 0, math.MaxUint8)
		if err != nil {
			return asn.At("procedureCode", err)
		}
		header.ProcedureCode = uint8(code)
	}
	if node := doc.Get("kind"); node != nil {
		kind, err := kindNames.Index(node)
		if err != nil {
			return asn.At("kind", err)
		}
		header.Kind = Kind(kind)
	}
	return nil
}

func parseBody(shape *outline, doc jsondoc.Object) ([]byte, error) {
	body := slices.DeleteFunc(slices.Clone(doc), func(m jsondoc.Member) bool { return !slices.Contains(bodyKeys, m.Key) })
	if doc.Get("value") == nil {
		return shape.body.Parse(body)
	}
	if len(body) > 0 {
		return nil, fmt.Errorf("value: it is the whole message, so %s cannot be given too", body[0].Key)
	}
	octets, err := jsondoc.AsHex(doc.Get("value"))
	return octets, asn.At("value", err)
}

// verify refuses a message that would not decode, or that lacks a mandatory IE
// which the document does not list as missing on purpose.
func verify(definition Definition, envelope Envelope, doc jsondoc.Object) error {
	found, err := definition.get(envelope)
	if err != nil {
		return err
	}
	var excused []any
	if node := doc.Get("missing"); node != nil {
		if excused, err = jsondoc.AsArray(node); err != nil {
			return asn.At("missing", err)
		}
	}
	for _, id := range absentIDs(definition.outline(), &found) {
		if !slices.Contains(excused, id) {
			return fmt.Errorf(`%s: %w (to leave an IE out on purpose, list its id in "missing")`, iesKey, found.missing)
		}
	}
	return nil
}
