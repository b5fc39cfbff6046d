package mme_test

import (
	"encoding/hex"
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"

	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

// What srsENB and osmo-cbc really sent, played to the MME in its order.
func TestReplayOfRealPeers(t *testing.T) {
	data, err := os.ReadFile(testenv.Shared(t, "vectors/peers.json"))
	nt.Must(t, err)
	var vectors []struct{ Name, From, Protocol, Hex string }
	nt.Must(t, json.Unmarshal(data, &vectors))

	withMME(t, "", func(r *rig) {
		srsENB, replayed := r.connectENB(64), 0
		for _, vector := range vectors {
			if vector.From == "test listener" {
				continue
			}
			replayed++
			pdu, err := hex.DecodeString(vector.Hex)
			nt.Must(r.t, err)
			if vector.Protocol == "s1ap" {
				nt.Must(r.t, srsENB.Send(pdu))
				answers := srsENB.Heard()
				nt.Equal(r.t, vector.Name, len(nt.Only[*s1ap.S1SetupResponse](answers)), len(answers))
				nt.Equal(r.t, vector.Name+" is answered", len(answers) == 1, vector.Name == "s1-setup-request")
				continue
			}
			nt.Must(r.t, r.cbc.Send(pdu))
			switch message, _ := sbcap.Decode(pdu); message := message.(type) {
			case *sbcap.WriteReplaceWarningRequest:
				r.cbc.Expect(accepted(message))
				srsENB.Expect(&s1ap.WriteReplaceWarningRequest{
					MessageID: message.MessageID, Serial: message.Serial, RepetitionPeriod: message.RepetitionPeriod, Broadcasts: message.Broadcasts,
					WarningType: message.WarningType, SecurityInfo: message.SecurityInfo, DataCodingScheme: message.DataCodingScheme,
					Content: message.Content, Concurrent: message.Concurrent,
				})
			case *sbcap.StopWarningRequest:
				r.cbc.Expect(&sbcap.StopWarningResponse{MessageID: message.MessageID, Serial: message.Serial})
				srsENB.Expect(&s1ap.KillRequest{MessageID: message.MessageID, Serial: message.Serial})
			default:
				nt.Equal(r.t, vector.Name+" is an Error Indication", strings.HasPrefix(vector.Name, "error-indication"), true)
				r.cbc.Expect()
			}
		}
		nt.Equal(r.t, "PDUs replayed", replayed, 16)
		time.Sleep(timeout + moment)
		r.expectFaults(listed{0x19b: faultlist.NoConfirm})
		nt.Equal(r.t, "links closed", srsENB.Closed() || r.cbc.Closed(), false)
	})
}
