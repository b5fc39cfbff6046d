//go:build unix

package main

import (
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"

	"etwsd/api"
	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/pgtest"
	"etwsd/store"
)

func version1Store(t *testing.T) (path string) {
	unzipped, err := gzip.NewReader(strings.NewReader(nt.ReadFile(t, "../../api/testdata/store-v1/cbc.db.gz")))
	nt.Must(t, err)
	content, err := io.ReadAll(unzipped)
	nt.Must(t, err)
	return writeFile(t, "cbc.db", string(content))
}

// throughAPI gives what a CBC answers on a store when the fixture was made, and no time passes.
func throughAPI(t *testing.T, records *store.Store) (answers map[string]string) {
	synctest.Test(t, func(t *testing.T) {
		centre, err := cbc.New(cbc.Config{Topology: nt.Scenario(t), Store: records, Log: nt.Quiet})
		nt.Must(t, err)
		routes := api.NewCBC(api.CBCConfig{CBC: centre, Store: records, Log: nt.Quiet})
		answers = map[string]string{}
		get := func(path string) bool {
			answer := httptest.NewRecorder()
			routes.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, path, nil))
			if answer.Code == http.StatusOK {
				answers[path] = answer.Body.String()
			}
			return answer.Code == http.StatusOK
		}
		for id := 1; get(fmt.Sprint("/v1/warnings/", id)) && get(fmt.Sprint("/v1/warnings/", id, "/report")); id++ {
			for revision := 1; get(fmt.Sprint("/v1/warnings/", id, "/plan?revision=", revision)); {
				revision++
			}
		}
		nt.Equal(t, "the lists", get("/v1/warnings") && get("/v1/faults") && get("/v1/faults/history"), true)
	})
	return answers
}

func TestTheVersion1FixtureGoesToPostgreSQLAndBack(t *testing.T) {
	server, original, back := pgtest.Start(t), version1Store(t), t.TempDir()
	url, before := pgtest.URL(server.Address, server.NewDatabase()), nt.ReadFile(t, original)
	expectIn(t, ask(t, 1, "store copy "+url+" "+back), "it holds no etwsd store")
	copied := ask(t, 0, "store copy "+original+" "+url)
	nt.Equal(t, "the way back", ask(t, 0, "store copy "+url+" "+back), copied)
	nt.Equal(t, "the original is as it was", nt.ReadFile(t, original) == before, true)
	expectIn(t, ask(t, 1, "store copy "+original+" "+url), "nothing was copied", "not empty")
	expectIn(t, ask(t, 1, "store copy "+url+" "+back), "exists, and is never overwritten")
	expectIn(t, ask(t, 1, "store copy "+back+"/missing.db "+url), "no such file")
	files, err := os.ReadDir(back)
	nt.Equal(t, "files", []any{len(files), err}, []any{1, nil})

	var answers []map[string]string
	for _, path := range []string{original, filepath.Join(back, "cbc.db")} {
		records, err := store.Open(path)
		nt.Must(t, err)
		answers = append(answers, throughAPI(t, records))
		nt.Must(t, records.Close())
	}
	nt.Equal(t, "the answers", answers[1], answers[0])
	nt.Equal(t, "there are some", len(answers[0]) > 10, true)

	onPostgreSQL := launch(t, fmt.Sprintf("cbc --transport udp --udp-port %d --http 127.0.0.1:0 --topology %s --data %s --store %s", nt.FreePort(t), topologyFile, t.TempDir(), url))
	m := &member{url: onPostgreSQL.url(t)}
	eventually(t, "the lead", func() bool { return m.view().Role == "leader" })
	for path, answer := range answers[0] {
		if strings.HasSuffix(path, "revision=1") {
			nt.Equal(t, path+" on PostgreSQL", m.get(path).body, answer)
		}
	}
}
