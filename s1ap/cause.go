package s1ap

import (
	"fmt"

	"etwsd/internal/codec/asn"
)

// CauseGroup is the layer that a cause belongs to.
type CauseGroup uint8

// The groups, by their value on the wire.
const (
	GroupRadioNetwork CauseGroup = iota
	GroupTransport
	GroupNAS
	GroupProtocol
	GroupMisc
)

// Cause is the reason for a failure, a reset or an error (TS 36.413 9.2.1.3).
type Cause struct {
	Group CauseGroup
	// Value is the index in the group's ENUMERATED. It counts on past the
	// extension marker.
	Value uint8
}

// The causes that the nodes give.
var (
	CauseTransferSyntaxError       = Cause{GroupProtocol, 0}
	CauseAbstractSyntaxErrorReject = Cause{GroupProtocol, 1}
	CauseAbstractSyntaxErrorNotify = Cause{GroupProtocol, 2}
	CauseNotCompatibleWithState    = Cause{GroupProtocol, 3}
	CauseSemanticError             = Cause{GroupProtocol, 4}
	CauseFalselyConstructedMessage = Cause{GroupProtocol, 5}
	CauseOMIntervention            = Cause{GroupMisc, 3}
	CauseMiscUnspecified           = Cause{GroupMisc, 4}
	CauseUnknownPLMN               = Cause{GroupMisc, 5}
)

// String is the group's and the value's names in the ASN.1, as in
// misc/unknown-PLMN.
func (c Cause) String() string {
	if int(c.Group) >= len(causeGroups) {
		return fmt.Sprintf("undefined(%d)/%d", c.Group, c.Value)
	}
	group := causeGroups[c.Group]
	return group.name + "/" + group.values.Of(c.Value)
}

var causeGroups = []struct {
	name   string
	values asn.Names
}{
	GroupRadioNetwork: {"radioNetwork", asn.Enumeration(`
		unspecified tx2relocoverall-expiry successful-handover
		release-due-to-eutran-generated-reason handover-cancelled partial-handover
		ho-failure-in-target-EPC-eNB-or-target-system ho-target-not-allowed
		tS1relocoverall-expiry tS1relocprep-expiry cell-not-available unknown-targetID
		no-radio-resources-available-in-target-cell unknown-mme-ue-s1ap-id
		unknown-enb-ue-s1ap-id unknown-pair-ue-s1ap-id handover-desirable-for-radio-reason
		time-critical-handover resource-optimisation-handover reduce-load-in-serving-cell
		user-inactivity radio-connection-with-ue-lost load-balancing-tau-required
		cs-fallback-triggered ue-not-available-for-ps-service radio-resources-not-available
		failure-in-radio-interface-procedure invalid-qos-combination interrat-redirection
		interaction-with-other-procedure unknown-E-RAB-ID multiple-E-RAB-ID-instances
		encryption-and-or-integrity-protection-algorithms-not-supported
		s1-intra-system-handover-triggered s1-inter-system-handover-triggered
		x2-handover-triggered
		...
		redirection-towards-1xRTT not-supported-QCI-value invalid-CSG-Id
		release-due-to-pre-emption n26-interface-not-available insufficient-ue-capabilities
		maximum-bearer-pre-emption-rate-exceeded up-integrity-protection-not-possible
		release-due-to-discontinuous-coverage`)},
	GroupTransport: {"transport", asn.Enumeration("transport-resource-unavailable unspecified ...")},
	GroupNAS: {"nas", asn.Enumeration(`
		normal-release authentication-failure detach unspecified
		...
		csg-subscription-expiry uE-not-in-PLMN-serving-area iab-not-authorized`)},
	GroupProtocol: {"protocol", asn.Enumeration(`
		transfer-syntax-error abstract-syntax-error-reject
		abstract-syntax-error-ignore-and-notify message-not-compatible-with-receiver-state
		semantic-error abstract-syntax-error-falsely-constructed-message unspecified
		...`)},
	GroupMisc: {"misc", asn.Enumeration(`
		control-processing-overload not-enough-user-plane-processing-resources
		hardware-failure om-intervention unspecified unknown-PLMN
		...`)},
}

func causeType() asn.Type[Cause] {
	var groups []asn.Component[Cause]
	for _, group := range causeGroups {
		groups = append(groups, asn.Part(group.name, asn.Enumerated[uint8](group.values), func(c *Cause) *uint8 { return &c.Value }))
	}
	return asn.Named(asn.Choice(asn.Tag(func(c *Cause) *CauseGroup { return &c.Group }), len(groups), groups...))
}
