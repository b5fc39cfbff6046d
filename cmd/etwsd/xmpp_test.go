package main

import (
	"crypto/tls"
	"encoding/xml"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

// startAlertPusher is as much of an XMPP server as one client needs. Each document that
// is posted to url goes to that client as a message (XEP-0127).
func startAlertPusher(t *testing.T) (address, url string) {
	certified := httptest.NewTLSServer(nil)
	certified.Close() // only its certificate is wanted
	listener, err := tls.Listen("tcp", "127.0.0.1:0", &tls.Config{Certificates: certified.TLS.Certificates})
	nt.Must(t, err)
	client := make(chan net.Conn, 1)
	var running sync.WaitGroup
	running.Go(func() {
		if conn, err := listener.Accept(); err == nil {
			greet(conn)
			client <- conn
		}
	})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case conn := <-client:
			defer func() { client <- conn }()
			if document, err := io.ReadAll(r.Body); err != nil {
				http.Error(w, err.Error(), http.StatusBadRequest)
			} else if _, err := fmt.Fprintf(conn, "<message>%s</message>", document); err != nil {
				http.Error(w, err.Error(), http.StatusBadGateway)
			}
		case <-r.Context().Done():
		}
	}))
	t.Cleanup(func() {
		server.Close()
		_ = listener.Close() // it ends the goroutine
		running.Wait()
	})
	return listener.Addr().String(), server.URL
}

// greet accepts any login, and returns once the client has bound or has gone (RFC 6120).
func greet(conn net.Conn) {
	answers := map[string]string{
		"stream": `<stream:stream xmlns="jabber:client" xmlns:stream="http://etherx.jabber.org/streams" version="1.0"><stream:features/>`,
		"auth":   `<success xmlns="urn:ietf:params:xml:ns:xmpp-sasl"/>`,
		"iq":     `<iq type="result"/>`,
	}
	for decoder := xml.NewDecoder(conn); ; {
		token, err := decoder.Token()
		if start, ok := token.(xml.StartElement); ok {
			if _, err = io.WriteString(conn, answers[start.Name.Local]); start.Name.Local == "iq" {
				return
			}
		}
		if err != nil {
			return
		}
	}
}
