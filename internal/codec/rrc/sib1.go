package rrc

import (
	"fmt"
	"strings"
	"time"

	"etwsd/pws"
)

// SIPeriod is how often each SI message is sent: rf8, the shortest. It holds four
// windows of 20 ms: one for SIB2 and SIB3, and one for each of SIB10, SIB11 and SIB12.
const SIPeriod = 80 * time.Millisecond

// Schedule gives the SIB1 of a cell that broadcasts these of SIB10, SIB11 and SIB12,
// each in an SI message of its own. What a cell list does not say is that of an open
// FDD cell in band 1.
func Schedule(cell pws.CellID, tac uint16, sibs []Kind) (PDU, error) {
	const sib3, rf8, ms20 = 3, 0, 5
	mcc, mnc, _ := strings.Cut(cell.PLMN.String(), "-")
	if _, err := pws.NewPLMN(mcc, mnc); err != nil {
		return PDU{}, fmt.Errorf("SIB1 cannot name cell %v: %w", cell, err)
	}
	var u uper
	digits := func(text string) {
		for _, digit := range []byte(text) {
			u.number(int(digit), '0', '9')
		}
	}
	u.number(0, 0, 1)            // c1
	u.number(1, 0, 1)            // systemInformationBlockType1
	u.flags(false, false, false) // no p-Max, tdd-Config or nonCriticalExtension

	u.flags(false)    // cellAccessRelatedInfo, with no csg-Identity
	u.number(1, 1, 6) // plmn-IdentityList
	u.flags(true)     // it has an MCC
	digits(mcc)
	u.number(len(mnc), 2, 3)
	digits(mnc)
	u.flags(true) // notReserved
	u.fixed(uint32(tac), 16)
	u.fixed(cell.ECI, 28)
	u.flags(true, false, false) // notBarred, reselection allowed, no CSG

	u.flags(false)          // cellSelectionInfo, with no offset
	u.number(-65, -70, -22) // q-RxLevMin
	u.number(1, 1, 64)      // freqBandIndicator

	u.number(1+len(sibs), 1, 32) // schedulingInfoList; SIB2 goes with the first, unlisted
	for _, kind := range append([]Kind{sib3}, sibs...) {
		u.number(rf8, 0, 6)
		u.number(1, 0, 31) // sib-MappingInfo
		u.flags(false)     // in the root of SIB-Type
		u.number(int(kind), 3, 18)
	}
	u.number(ms20, 0, 6) // si-WindowLength
	u.number(0, 0, 31)   // systemInfoValueTag, which a warning need not change (5.2.1.3)
	return PDU{SIB1, u.bytes()}, nil
}
