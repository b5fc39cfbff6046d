package pdu

import (
	"fmt"

	"etwsd/internal/codec/asn"
	"etwsd/internal/codec/jsondoc"
)

// The JSON keys of a message's own components.
const (
	iesKey        = "ies"
	extensionsKey = "protocolExtensions"
)

// anonymous is an unserved message of which nothing is known.
type anonymous struct{}

func (*anonymous) Name() string { return "" }

// describe finds how to spell out a message, and whether it is served.
func (p *Protocol[M]) describe(header Header) (definition Definition, served bool) {
	if definition := find(p.Served, header.selects); definition != nil {
		return definition, true
	}
	if definition := find(p.Described, header.selects); definition != nil {
		return definition, false
	}
	return Define[anonymous](header.ProcedureCode, header.Kind, header.Criticality, p.Ending), false
}

// ToJSON spells out a PDU. It fails where Decode gives no message.
func (p *Protocol[M]) ToJSON(octets []byte) ([]byte, error) {
	envelope, err := openEnvelope(octets)
	if err != nil {
		return nil, p.fail(nil, err)
	}
	definition, served := p.describe(envelope.Header)
	doc := p.showHeader(envelope.Header, definition.outline().name)
	found, err := definition.get(envelope)
	var body any
	if err == nil {
		body, err = definition.outline().body.Show(envelope.Value)
	}
	if served && err != nil {
		return nil, p.fail(definition, err)
	}
	var findings []any
	if served {
		findings = listFindings(definition.outline(), envelope.Header, &found)
	} else {
		doc.Add("unserved", true)
		findings = []any{fmt.Sprintf("the %s of procedure %d is not served; its criticality is %s",
			envelope.Kind, envelope.ProcedureCode, envelope.Criticality)}
	}
	// An unserved message need not be a list of IEs at all.
	if !served && (err != nil || !definition.outline().body.Reproduces(body, envelope.Value)) {
		doc.Add("value", jsondoc.Hex(envelope.Value))
	} else {
		object := body.(jsondoc.Object)
		findings = append(findings, annotate(definition, &found, object.Get(iesKey).([]any))...)
		doc = append(doc, object...)
		if absent := absentIDs(definition.outline(), &found); absent != nil {
			doc.Add("missing", absent)
		}
	}
	if findings != nil {
		doc.Add("findings", findings)
	}
	return jsondoc.Format(doc), nil
}

func (p *Protocol[M]) showHeader(header Header, name string) jsondoc.Object {
	var message any
	if name != "" {
		message = name
	}
	return jsondoc.Object{
		{Key: "protocol", Value: p.Name},
		{Key: "message", Value: message},
		{Key: "procedureCode", Value: jsondoc.Number(uint64(header.ProcedureCode))},
		{Key: "kind", Value: header.Kind.String()},
		{Key: "criticality", Value: header.Criticality.String()},
	}
}

// annotate adds the meanings to the shown IEs, and reports those shown raw.
func annotate(definition Definition, found *reading, shown []any) (findings []any) {
	var seen rowSet
	for i, field := range found.fields {
		index := definition.outline().ies.Index(field.ID)
		if index < 0 {
			continue
		}
		object := shown[i].(jsondoc.Object)
		if object.Get(asn.RawKey) != nil {
			findings = append(findings, fmt.Sprintf("IE %d (%s) at ies[%d] is not a standard encoding of its type",
				field.ID, definition.outline().ies.Known[index].Name, i))
		}
		if !seen.has(index) && found.understood.has(index) {
			if meaning := definition.meaning(found.message, index); meaning != nil {
				object.Add("meaning", meaning)
				shown[i] = object
			}
		}
		seen.add(index)
	}
	return findings
}

// absentIDs lists the mandatory IEs that are not in the PDU at all.
func absentIDs(shape *outline, found *reading) (ids []any) {
	if found.missing == nil {
		return nil
	}
	for _, ie := range found.missing.IEs {
		if !found.seen.has(shape.ies.Index(ie.ID)) {
			ids = append(ids, jsondoc.Number(uint64(ie.ID)))
		}
	}
	return ids
}

// listFindings says how a served message departs from the standard.
func listFindings(shape *outline, header Header, found *reading) (findings []any) {
	told := make(map[string]bool)
	tell := func(format string, args ...any) {
		if finding := fmt.Sprintf(format, args...); !told[finding] {
			told[finding] = true
			findings = append(findings, finding)
		}
	}
	if header.Criticality != shape.Criticality {
		tell("the procedure has criticality %s; the standard's is %s", header.Criticality, shape.Criticality)
	}
	var seen rowSet
	for _, field := range found.fields {
		index := shape.ies.Index(field.ID)
		if index < 0 {
			continue
		}
		known := shape.ies.Known[index]
		if seen.has(index) {
			tell("IE %d (%s) is repeated; the first one counts", known.ID, known.Name)
		} else if seen>>index != 0 {
			tell("IE %d (%s) is out of order", known.ID, known.Name)
		}
		if field.Criticality != known.Criticality {
			tell("IE %d (%s) has criticality %s; the standard's is %s", known.ID, known.Name, field.Criticality, known.Criticality)
		}
		if shape.extensions.Index(field.ID) >= 0 {
			tell("IE %d (%s) belongs in %s", known.ID, known.Name, extensionsKey)
		}
		seen.add(index)
	}
	for _, field := range found.unknown {
		tell("IE %d is unknown or not understood; its criticality is %s", field.ID, field.Criticality)
	}
	if found.missing != nil {
		for _, ie := range found.missing.IEs {
			tell("%s", found.missing.describe(ie))
		}
	}
	return findings
}
