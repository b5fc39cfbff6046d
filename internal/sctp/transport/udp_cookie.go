package transport

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"time"
)

const (
	cookieLifetime = time.Minute // Valid.Cookie.Life, RFC 9260 §16
	cookieBodySize = 2*initFieldsSize + 8
)

// cookie is all that a listener knows of a handshake. The peer carries it, so a
// half-open handshake costs no memory (RFC 9260 §5.1.3).
type cookie struct {
	local, remote initFields
	issued        time.Duration // since the signer was made
}

type cookieSigner struct {
	key   []byte
	start time.Time
}

func newCookieSigner() cookieSigner { return cookieSigner{key: []byte(rand.Text()), start: time.Now()} }

func (s cookieSigner) issue(r route, local, remote initFields) []byte {
	body := slices.Concat(local.bytes(), remote.bytes())
	body = binary.BigEndian.AppendUint64(body, uint64(time.Since(s.start)))
	return append(body, s.signature(r, body)...)
}

// verify accepts a cookie that was issued lately, by this signer, for this route.
func (s cookieSigner) verify(r route, signed []byte) (cookie, bool) {
	if len(signed) < cookieBodySize || !hmac.Equal(signed[cookieBodySize:], s.signature(r, signed[:cookieBodySize])) {
		return cookie{}, false
	}
	var c cookie
	c.local, _ = parseInitFields(signed)
	c.remote, _ = parseInitFields(signed[initFieldsSize:])
	c.issued = time.Duration(binary.BigEndian.Uint64(signed[2*initFieldsSize:]))
	return c, time.Since(s.start)-c.issued <= cookieLifetime
}

func (s cookieSigner) signature(r route, body []byte) []byte {
	mac := hmac.New(sha256.New, s.key)
	mac.Write(body)
	mac.Write(fmt.Append(nil, r.local, r.remote, r.remoteUDPPort))
	return mac.Sum(nil)
}
