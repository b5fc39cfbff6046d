package main

import (
	"fmt"
	"strings"
	"testing"

	"etwsd/internal/lab/check"
	nt "etwsd/internal/testkit/nodetest"
)

// These tests grade other people's programs. docs/interop.md has the results in words.

func expectFindings(t *testing.T, report check.Report, failed, unsupported, warned string) {
	t.Helper()
	for outcome, want := range map[check.Outcome]string{check.Fail: failed, check.Unsupported: unsupported, check.Warn: warned} {
		nt.Equal(t, string(outcome), strings.Join(casesThat(report, outcome), " "), strings.Join(strings.Fields(want), " "))
	}
}

func TestKernelCheckOfVectorcoreMME(t *testing.T) {
	core := launchPeer(t, peerPath(t, "ETWSD_TEST_VECTORCORE_MME"), "-c", writeFile(t, "mme.yaml", vectorcoreConfig))
	report, _ := runCheck(t, strings.Fields("check mme --transport kernel --json")...)
	core.expectRunning(t)
	expectFindings(t, report, `copy-extended-period longest-period same-serial stop-all failure-two-cells restart-two-cells
		indication-enbs indication-tracking-area indication-emergency-area indication-two-cells indication-empty
		stop-indication-tracking-area stop-indication-empty unknown-ie-notify unknown-ie-reject missing-ie ie-order`,
		"copy-coordinates partly-unknown-areas", "indication-silent-enb")
}

// It takes the serial from whoever posts, and sends text or a Warning Type, never both.
func TestKernelCheckOfOsmoCBC(t *testing.T) {
	path := peerPath(t, "ETWSD_TEST_OSMO_CBC")
	needCurl(t)
	const request = "curl -sSf --max-time 10 --noproxy '*' http://127.0.0.1:12345/api/ecbe/v1/message"
	post := `case $CHECK_NUMBER in 2) set=ucs2;; *) set=gsm;; esac; ` + request + ` -H 'Content-Type: application/json' -d '{
		"cbe_name": "test", "category": "normal", "repetition_period": 5, "num_of_bcast": 999, "scope": {"scope_plmn": {}},
		"smscb_message": {"message_id": '$CHECK_IDENTIFIER', "serial_nr": {"serial_nr_encoded": '$((16384 + 16 * CHECK_NUMBER))'},
		"payload": {"payload_decoded": {"character_set": "'$set'", "data_utf8": "'"$CHECK_TEXT"'"}}}}'`
	for mode, settings := range map[string][2]string{"client": {"  remote-port 29168\n", ""}, "server": {"  no remote-port\n", " --cbc 127.0.0.1:29169"}} {
		t.Run(mode, func(t *testing.T) {
			osmo := launchPeer(t, path, "-c", writeFile(t, "osmo-cbc.cfg", fmt.Sprintf(osmoConfig, mode, settings[0])))
			report, _ := runCheck(t, append(strings.Fields("check cbc --transport kernel --wait 1m --json"+settings[1]), "--post", post, "--cancel", request+"/$CHECK_IDENTIFIER -X DELETE")...)
			expectFindings(t, report, "text-ucs2 response-unknown-ie unknown-procedure-ignore unknown-procedure-notify unknown-procedure-reject transfer-syntax",
				`reload reload-enb reload-area restart-duplicate restart-elsewhere restart-after-stop unknown-ie-notify unknown-ie-reject missing-ie repeated-ie`,
				"concurrent-indicator")
			osmo.expectRunning(t)
		})
	}
}

const vectorcoreCBCConfig = `server: {listen_address: "127.0.0.1:23087"}
database: {path: cbc.db}
cbs: {default_message_identifier: 0xaff0}
sbcap:
  enabled: true
  plmn: "001-01"
  repetition_period: 30
  broadcasts: 40
  response_timeout: 5s
  reconnect_min: 1s
  reconnect_max: 2s
  local_address: 127.0.0.1
  peers: [{name: check, address: "127.0.0.1:29168"}]
cbe: {address: %q, domain: cbe.test, username: cbc, password: none, resource: cbc, tls_mode: direct_tls, insecure_skip_verify: true}
`

// It has CMAS only. A CAP test becomes the monthly test, which goes nowhere here.
func TestKernelCheckOfVectorcoreCBC(t *testing.T) {
	path := peerPath(t, "ETWSD_TEST_VECTORCORE_CBC")
	needCurl(t)
	xmpp, url := startAlertPusher(t)
	centre := launchPeer(t, path, "-c", writeFile(t, "cbc.yaml", fmt.Sprintf(vectorcoreCBCConfig, xmpp)))
	alert := func(id, kind, rest string) string {
		return "curl -sSf --noproxy '*' " + url + ` -d "<alert xmlns='urn:oasis:names:tc:emergency:cap:1.2'><identifier>` + id + `</identifier>
			<sender>test</sender><sent>$(date -u +%FT%TZ)</sent><status>Test</status><msgType>` + kind + `</msgType><scope>Public</scope>` + rest + `</alert>"`
	}
	report, _ := runCheck(t, append(strings.Fields("check cbc --transport kernel --wait 1m --live-identifier monthly_test --json"),
		"--post", alert("alert$CHECK_NUMBER", "Alert", `<info><language>en-US</language><category>Other</category><event>Test</event>
			<urgency>Unknown</urgency><severity>Unknown</severity><certainty>Unknown</certainty><headline>$CHECK_TEXT</headline>
			<area><areaDesc>lab</areaDesc><geocode><valueName>cell</valueName><value>${CHECK_CELL##*-}</value></geocode></area></info>`),
		"--cancel", alert("cancel$CHECK_NUMBER", "Cancel", "<references>alert$CHECK_NUMBER</references>"))...)
	centre.expectRunning(t)
	expectFindings(t, report, `reload-enb restart-duplicate text-ucs2 response-unknown-ie unknown-ie-notify unknown-ie-reject missing-ie repeated-ie
		unknown-procedure-notify unknown-procedure-reject`, "", "transfer-syntax")
}
