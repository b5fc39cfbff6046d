package transport

import "testing"

// FuzzPacket puts the right checksum on arbitrary chunks, which a stranger can
// too, and reads them as a handshake does.
func FuzzPacket(f *testing.F) {
	f.Add([]byte(newChunk(chunkInit, 0, newInitFields().bytes(), newParameter(7, []byte("cookie")))))
	f.Add([]byte(newChunk(chunkCookieEcho, 0, make([]byte, 80))))
	f.Add([]byte("\x030\x00\a0")) // a SACK cut short
	signer := newCookieSigner()
	f.Fuzz(func(t *testing.T, data []byte) {
		parsePacket(data)
		_, chunks, _ := parsePacket(buildPacket(header{}, data))
		for _, next := range chunks {
			parseInitFields(next.value())
			findParameter(next.value(), 7)
			dataStream(next)
			if next.kind() == chunkSack {
				closesWindow(next)
			}
			if _, accepted := signer.verify(route{}, next.value()); accepted {
				t.Errorf("% x passed for a cookie", next)
			}
		}
	})
}
