package main

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
)

const (
	sendToken, readToken = "send-0123456789abcdef", "read-0123456789abcdef"
	hokutoWarning        = `{"type": "tsunami", "target": {"areas": ["01236"]}}`
)

// guarded gives the flags for tokens and TLS, and the certificate's file.
func guarded(t *testing.T) (flags, certificate string) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	nt.Must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}}, IsCA: true, BasicConstraintsValid: true}
	template.Subject.CommonName = "etwsd test"
	signed, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	nt.Must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	nt.Must(t, err)
	save := func(kind string, data []byte) string {
		return writeFile(t, "file.pem", string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: data})))
	}
	certificate = save("CERTIFICATE", signed)
	tokens := writeFile(t, "tokens", "agency send "+sendToken+"\nwall read "+readToken+"\n")
	return " --tokens " + tokens + " --tls-cert " + certificate + " --tls-key " + save("PRIVATE KEY", private), certificate
}

// overUDP gives the flags that the three nodes of one test share.
func overUDP(t *testing.T) string {
	return fmt.Sprintf(" --transport udp --udp-port %d --topology %s --http 127.0.0.1:0", nt.FreePort(t), topologyFile)
}

func TestTokensTLSAndTheAuditLog(t *testing.T) {
	needCurl(t)
	shared, data := overUDP(t), t.TempDir()
	flags, certificate := guarded(t)
	launch(t, "mme --data "+data+shared)
	centre := launch(t, "cbc --log-level debug --data "+data+shared+flags)
	url := centre.url(t) + "/v1/warnings"
	ask := func(status, token string, args ...string) {
		t.Helper()
		curlJSON[any](t, status, append([]string{"--cacert", certificate, "--oauth2-bearer", token, url}, args...)...)
	}
	eventually(t, "the link", func() bool { return strings.Contains(centre.log.String(), "MME connected") })
	ask("401", "wrong")
	ask("200", readToken)
	ask("403", readToken, "-d", hokutoWarning)
	ask("403", sendToken, "-d", hokutoWarning, "-H", "Origin: https://elsewhere.test")
	ask("403", sendToken, "-d", hokutoWarning, "-H", "Host: elsewhere.test")
	ask("202", sendToken, "-d", hokutoWarning) // no eNB runs

	client := []string{"--url", centre.url(t), "--tls-ca", certificate, "--token"}
	out, _ := etwsd(t, 0, "", slices.Concat([]string{"warnings"}, client, []string{readToken})...)
	expectIn(t, out, "tsunami")
	etwsd(t, refusedStatus, "", slices.Concat([]string{"kill", "1"}, client, []string{readToken})...)
	_, log := etwsd(t, unreachableStatus, "", "faults", "--retries", "0", "--url", centre.url(t))
	expectIn(t, log, "certificate")

	audit := nt.ReadFile(t, filepath.Join(data, "audit.log"))
	expectIn(t, audit, `"msg":"sent","token":"agency","address":"127.0.0.1:`, `"warning":"1","type":"tsunami"`)
	nt.Equal(t, "records, and tokens in the logs", []int{strings.Count(audit, "\n"), strings.Count(audit+centre.log.String(), "0123456789abcdef")}, []int{1, 0})
}

func TestOffLoopbackNeedsTokens(t *testing.T) {
	for _, command := range []string{"cbc --data " + t.TempDir(), "mme --data " + t.TempDir(), "enb"} {
		_, log := etwsd(t, 1, "", strings.Fields(command+overUDP(t)+" --http 0.0.0.0:0")...)
		expectIn(t, log, "--tokens", "--no-auth")
	}
}

func TestPeersAreLimitedByAddress(t *testing.T) {
	needCurl(t)
	shared := overUDP(t)
	core := launch(t, "mme --allow-s1 127.9.0.0/16 --allow-sbc 127.9.9.9,127.0.0.1 --data "+t.TempDir()+shared)
	launch(t, "enb"+shared)
	launch(t, "cbc --data "+t.TempDir()+shared)
	eventually(t, "both peers", func() bool {
		return strings.Contains(core.log.String(), "its address is not allowed") && strings.Contains(core.log.String(), "CBC connected")
	})
	_, list := curl(t, core.url(t)+"/v1/enbs")
	nt.Equal(t, "eNBs not connected", strings.Count(list, `"connected":false`), 31)
}

func TestSIGTERMAnswersWhatIsInProgressAndFreesThePorts(t *testing.T) {
	needCurl(t)
	args := fmt.Sprint("cbc --sbc 127.0.0.1 --data ", t.TempDir(), overUDP(t), " --http ", nt.FreeAddress(t))
	centre := launch(t, args)
	url := centre.url(t) + "/v1/warnings"
	go func() {
		for !strings.Contains(centre.log.String(), "planned") && t.Context().Err() == nil {
			time.Sleep(10 * time.Millisecond)
		}
		_ = centre.Process.Signal(syscall.SIGTERM) // Wait reports how it ended
	}()
	curlJSON[any](t, "202", url, "-d", hokutoWarning)
	nt.Must(t, centre.Wait())
	launch(t, args).url(t)
	nt.Equal(t, "state", curlJSON[cbc.Warning](t, "200", url+"/1").State, cbc.Pending)
}

// A limit on the size of files stands in for a full disk.
func TestAFullDiskRefusesNewWarningsAndLosesNone(t *testing.T) {
	needCurl(t)
	shared, data := overUDP(t), t.TempDir()
	launch(t, "mme --data "+t.TempDir()+shared)
	launch(t, "enb"+shared) // or each answer would wait for an acceptance
	centre := launchUnder(t, []string{"sh", "-c", `ulimit -f 512 && exec "$@"`, "sh"}, "cbc --data "+data+shared)
	eventually(t, "the link", func() bool { return strings.Contains(centre.log.String(), "MME connected") })
	stored, status, body := -1, "201", ""
	for ; strings.HasPrefix(status, "20") && stored < 500; stored++ {
		status, body = curl(t, centre.url(t)+"/v1/warnings", "-d", `{"type": "tsunami", "text": "`+strings.Repeat("波", 600)+`", "target": {"areas": ["01236"]}}`)
	}
	nt.Equal(t, body, status, "507")
	expectIn(t, body, "disk is full")

	centre.crash(t)
	list := curlJSON[struct{ Warnings []cbc.Warning }](t, "200", launch(t, "cbc --data "+data+shared).url(t)+"/v1/warnings?limit=1000")
	nt.Equal(t, "warnings", len(list.Warnings), stored)
}
