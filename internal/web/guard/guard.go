package guard

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	"etwsd/internal/web/httpapi"
)

// Config is who may use a node's routes.
type Config struct {
	// Tokens, if nil, lets everyone do everything.
	Tokens Tokens
	// Hosts is the names that the node goes by, besides localhost.
	Hosts []string
}

type guard struct {
	Config
	next   http.Handler
	limits *limits
}

// New puts a guard in front of routes.
func New(config Config, routes http.Handler) http.Handler {
	return &guard{Config: config, next: routes, limits: newLimits()}
}

func (g *guard) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if host := hostOf(request.Host); !g.goesBy(host) {
		refuse(w, http.StatusForbidden, fmt.Sprintf("Host: this node does not go by the name %.100q; see --host", host))
		return
	}
	// A supervisor's checks need no token, and must get through a flood.
	if request.URL.Path == "/healthz" || request.URL.Path == "/readyz" {
		g.next.ServeHTTP(w, request)
		return
	}
	caller, known := Caller{MaySend: true}, true
	if g.Tokens != nil {
		caller, known = g.Tokens.identify(request)
	}
	caller.Address = request.RemoteAddr
	request = request.WithContext(context.WithValue(request.Context(), callerKey{}, caller))
	switch {
	case !known:
		w.Header().Add("WWW-Authenticate", `Bearer realm="etwsd"`)
		w.Header().Add("WWW-Authenticate", `Basic realm="etwsd: give a token as the password"`)
		refuse(w, http.StatusUnauthorized, "Authorization: a known token is needed, as Bearer TOKEN")
	case request.Method == http.MethodGet || request.Method == http.MethodHead:
		g.limits.serveRead(w, request, g.next)
	case !caller.MaySend:
		refuse(w, http.StatusForbidden, fmt.Sprintf("Authorization: the token %q may only read", caller.Name))
	default:
		g.limits.serveWrite(w, request, g.next)
	}
}

// refuse does not wait for the rest of a body that it has no use for.
func refuse(w http.ResponseWriter, status int, detail string) {
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(time.Second)) // not every writer has deadlines
	httpapi.WriteProblem(w, status, detail)
}

func hostOf(address string) string {
	if host, _, err := net.SplitHostPort(address); err == nil {
		return host
	}
	return strings.Trim(address, "[]")
}

// goesBy stops DNS rebinding: a page that points its own name at this node is
// same-origin with it, but has to send that name. An address cannot be rebound.
func (g *guard) goesBy(host string) bool {
	_, err := netip.ParseAddr(host)
	sameName := func(name string) bool { return strings.EqualFold(name, strings.TrimSuffix(host, ".")) }
	return err == nil || host == "" || sameName("localhost") || slices.ContainsFunc(g.Hosts, sameName)
}
