package transport

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
)

var loopback4 = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// resolve turns host:port, either part optional, into an SCTP address.
func resolve(ctx context.Context, addr string, defaultPort uint16) (netip.AddrPort, error) {
	host, portText, err := splitAddress(addr)
	if err != nil {
		return netip.AddrPort{}, err
	}
	port := uint64(defaultPort)
	if portText != "" {
		if port, err = strconv.ParseUint(portText, 10, 16); err != nil {
			return netip.AddrPort{}, fmt.Errorf("port %q is not a number from 0 to 65535", portText)
		}
	}
	ip, err := lookUp(ctx, host)
	return netip.AddrPortFrom(ip.Unmap(), uint16(port)), err
}

func splitAddress(addr string) (host, port string, err error) {
	if _, err := netip.ParseAddr(addr); err == nil {
		return addr, "", nil
	}
	if strings.Trim(addr, "0123456789") == "" {
		return "", addr, nil
	}
	if !strings.Contains(addr, ":") || strings.HasSuffix(addr, "]") {
		addr += ":"
	}
	return net.SplitHostPort(addr)
}

// lookUp prefers IPv4, so that both ends of a link take a name to mean the same.
func lookUp(ctx context.Context, host string) (netip.Addr, error) {
	if host == "" {
		return loopback4, nil
	}
	if ip, err := netip.ParseAddr(host); err == nil {
		return ip, nil
	}
	ips, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	if err != nil {
		return netip.Addr{}, err
	}
	for _, ip := range ips {
		if ip.Unmap().Is4() {
			return ip, nil
		}
	}
	return ips[0], nil
}

// dialable maps the wildcard address of a Listener to loopback, as package net does.
func dialable(addr netip.AddrPort) netip.AddrPort {
	switch addr.Addr() {
	case netip.IPv4Unspecified():
		return netip.AddrPortFrom(loopback4, addr.Port())
	case netip.IPv6Unspecified():
		return netip.AddrPortFrom(netip.IPv6Loopback(), addr.Port())
	}
	return addr
}

func unmapped(addr netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(addr.Addr().Unmap(), addr.Port())
}
