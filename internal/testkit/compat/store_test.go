package compat

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

// checkStores gives the release and today's version a copy each of the release's
// stores, and holds today's answers to the release's.
func checkStores(t *testing.T, release, today version) {
	dir := inputs(t)
	stores, paths := writeStores(t, release, dir)
	for origin, written := range stores {
		t.Run(origin, func(t *testing.T) {
			old := reopen(t, release, dir, copyOf(t, written))
			want := old.content(paths)

			// The first start may migrate, and the second reads what that wrote.
			data := copyOf(t, written)
			first := reopen(t, today, dir, data)
			compare(t, want, first.content(paths))
			first.cbc.crash()
			first.mme.crash()
			second := reopen(t, today, dir, data)
			compare(t, want, second.content(paths))

			compare(t, old.memory(t, dir), second.memory(t, dir))
		})
	}
}

func copyOf(t *testing.T, data string) string {
	copied := t.TempDir()
	nt.Must(t, os.CopyFS(copied, os.DirFS(data)))
	return copied
}

// reopen starts nodes that have no peer, so all that they say is from the store.
func reopen(t *testing.T, v version, dir, data string) network {
	return network{
		cbc: start(t, v, dir, "cbc --sbc 127.0.0.1:29168 --udp-port 0 --regions regions.csv --data "+data),
		mme: start(t, v, dir, "mme --udp-port 0 --data "+data),
	}
}

func (n network) content(cbcPaths []string) *surface {
	s := newSurface()
	for _, path := range cbcPaths {
		s.addAnswer(n.cbc, "cbc", path)
	}
	s.addAnswer(n.mme, "mme", "/v1/faults")
	s.addAnswer(n.mme, "mme", "/v1/faults/history")
	return s
}

func (s *surface) addAnswer(from *node, name, path string) {
	s.addContent("", name+" "+path, from.get(path))
}

// memory shows what only a new input can: the keys, the documents, the telegram's
// event, and the counters of ids and serials.
func (n network) memory(t *testing.T, dir string) *surface {
	s := newSurface()
	post := func(body string, header ...string) object {
		status, answer := n.cbc.ask("POST", "/v1/warnings", body, header...)
		return object{"status": status, "answer": parse[object](t, answer)}
	}
	telegram := nt.ReadFile(t, filepath.Join(dir, "telegram.xml"))
	for name, repeat := range map[string]object{
		"an ended warning's key": post(warningFor("earthquake", hokuto, "killed"), "Idempotency-Key", "ended"),
		"a live warning's key":   post(warningFor("earthquake", largeArea, strings.Repeat("波", 615)), "Idempotency-Key", "live"),
		"the alert":              post(nt.ReadFile(t, filepath.Join(dir, "alert.cap"))),
		"the telegram":           post(telegram),
	} {
		answer := child(repeat, "answer")
		nt.Equal[any](t, name+" is known", answer["duplicate"], true)
		s.addContent("", "a repeat of "+name, object{"status": repeat["status"], "id": answer["id"], "serial": answer["serial"]})
	}
	s.addContent("", "a key with other content", post(warningFor("test", hokuto, "other"), "Idempotency-Key", "live")["status"])

	post(strings.NewReplacer("発表", "取消", "00:03:00", "00:09:00").Replace(telegram))
	nt.Equal[any](t, "the telegram's warning once its event is withdrawn", n.cbc.get("/v1/warnings/" + telegramID)["state"], "killed")

	for _, hazard := range []string{"earthquake", "tsunami", "other", "test"} {
		s.addContent("", "the next "+hazard+"'s id", child(post(warningFor(hazard, hokuto, "next")), "answer")["id"])
	}
	used := make(map[[2]any]any)
	for _, item := range items(n.cbc.get("/v1/warnings")["warnings"]) {
		warning := item.(object)
		identity := [2]any{warning["message_id"], warning["serial"]}
		if other, taken := used[identity]; taken {
			t.Errorf("warnings %v and %v share identifier and serial %v", warning["id"], other, identity)
		}
		used[identity] = warning["id"]
	}
	return s
}
