package api_test

import (
	"bytes"
	"compress/gzip"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	nt "etwsd/internal/testkit/nodetest"
)

func TestConcurrentRepeatsMakeOneWarning(t *testing.T) {
	for name, test := range map[string]struct{ body, key string }{
		"JSON": {hokuto, "k"}, "telegram": {issue("09:00", "102:00:51"), ""}, "CAP": {alert("a", "Alert", "", tsunamiInfo(hokutoPolygon)), ""},
	} {
		withNodes(t, true, func(r *rig) {
			statuses := make(chan int, 8)
			var posts sync.WaitGroup
			for range cap(statuses) {
				posts.Go(func() {
					request, answer := httptest.NewRequest(http.MethodPost, "/v1/warnings", strings.NewReader(test.body)), httptest.NewRecorder()
					request.Header.Set("Idempotency-Key", test.key)
					r.cbc.ServeHTTP(answer, request)
					statuses <- answer.Code
				})
			}
			posts.Wait()
			counts := map[int]int{}
			for range cap(statuses) {
				counts[<-statuses]++
			}
			nt.Equal(t, name, counts, map[int]int{201: 1, 200: 7})
			r.restart()
			again := r.ask(r.cbc, 200, "POST", "/v1/warnings", test.body, "Idempotency-Key", test.key).json
			nt.Equal(t, name+" after a restart", []any{again["id"], again["duplicate"], count(r.get("/v1/warnings")["warnings"])}, []any{"1", true, 1})
		})
	}
}

func TestAKeyBelongsToOneBody(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		keyed := func(status int, query, body string) object {
			return r.ask(r.cbc, status, "POST", "/v1/warnings"+query, body, "Idempotency-Key", "k").json
		}
		other := strings.Replace(hokuto, "01236", "01202", 1)
		keyed(200, "?dry_run=true", other)
		keyed(200, "", telegram("訓練", "102", "51", "00"))
		keyed(422, "", strings.Replace(hokuto, "01236", "9", 1))
		keyed(201, "", hokuto)
		keyed(200, "", strings.ReplaceAll(hokuto, " ", "\n"))
		r.expectIn(keyed(409, "", other)["detail"], "Idempotency-Key")

		r.post(200, "", alert("a", "Alert", "", tsunamiInfo("<circle>1,1 1</circle>")))
		r.post(201, "", alert("a", "Alert", "", tsunamiInfo(hokutoPolygon)))
		r.expectIn(r.post(409, "", alert("a", "Alert", "", tsunamiInfo(hakodatePolygon)))["detail"], `identifier "a"`)

		r.stopCBC()
		time.Sleep(time.Hour)
		r.restart()
		nt.Equal[any](t, "long after", keyed(200, "", hokuto)["state"], "expired")
	})
}

func TestEverySavedFormOfABodyIsTheSameBody(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		for key, body := range map[string]string{"json": hokuto, "": issue("09:00", "102:00:51")} {
			id := r.ask(r.cbc, 201, "POST", "/v1/warnings", body, "Idempotency-Key", key).json["id"]
			utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(body)
			shiftJIS, _ := japanese.ShiftJIS.NewEncoder().String(strings.Replace(body, "UTF-8", "Shift_JIS", 1))
			eucJP, _ := japanese.EUCJP.NewEncoder().String(body)
			var packed bytes.Buffer
			writer := gzip.NewWriter(&packed)
			_, err := writer.Write([]byte(body))
			nt.Must(t, err)
			nt.Must(t, writer.Close())
			for form, charset := range map[string]string{utf16: "", shiftJIS: "", eucJP: ";charset=EUC-JP", packed.String(): "", strings.ReplaceAll(body, "\n", "\r\n  "): ""} {
				nt.Equal(t, "id", r.ask(r.cbc, 200, "POST", "/v1/warnings", form, "Idempotency-Key", key, "Content-Type", "text/plain"+charset).json["id"], id)
			}
		}
	})
}
