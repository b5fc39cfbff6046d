package main

import (
	"crypto/tls"
	"fmt"
	"net/netip"

	"etwsd/internal/node"
	"etwsd/internal/web/guard"
)

// accessFlags guards a node's HTTP routes.
type accessFlags struct {
	Tokens  string   `placeholder:"FILE" help:"Require tokens. Each line is NAME read|send TOKEN, and for send any areas."`
	NoAuth  bool     `help:"Serve off loopback without tokens."`
	TLSCert string   `name:"tls-cert" and:"tls" placeholder:"FILE" help:"Serve HTTPS with this PEM certificate chain."`
	TLSKey  string   `name:"tls-key" and:"tls" placeholder:"FILE" help:"Its private key."`
	Hosts   []string `name:"host" placeholder:"NAME" help:"Names by which clients reach the node, besides localhost and addresses."`
}

func (f accessFlags) load() (access node.Access, err error) {
	access = node.Access{Config: guard.Config{Hosts: f.Hosts}, Open: f.NoAuth}
	if f.Tokens != "" {
		if access.Tokens, err = guard.LoadTokens(f.Tokens); err != nil {
			return access, fmt.Errorf("--tokens: %w", err)
		}
	}
	if f.TLSCert != "" {
		certificate, err := tls.LoadX509KeyPair(f.TLSCert, f.TLSKey)
		if err != nil {
			return access, fmt.Errorf("--tls-cert, --tls-key: %w", err)
		}
		access.TLS = &certificate
	}
	return access, nil
}

// addressRange is an address, or a range of them.
type addressRange netip.Prefix

func (n *addressRange) UnmarshalText(text []byte) error {
	prefix, err := netip.ParsePrefix(string(text))
	if address, addressErr := netip.ParseAddr(string(text)); addressErr == nil {
		prefix, err = address.Unmap().Prefix(address.Unmap().BitLen())
	}
	if err != nil {
		return fmt.Errorf("%q is not an address or a range, such as 127.0.0.0/8", text)
	}
	*n = addressRange(prefix)
	return nil
}

func prefixes(ranges []addressRange) (allowed []netip.Prefix) {
	for _, next := range ranges {
		allowed = append(allowed, netip.Prefix(next))
	}
	return allowed
}
