package api_test

import (
	"bytes"
	"mime"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/go-chi/chi/v5"
	"github.com/santhosh-tekuri/jsonschema/v6"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/web/httpapi"
)

// description is a node's /openapi.json, in a validator that we did not write.
type description struct {
	mu       sync.Mutex
	paths    object
	compiler *jsonschema.Compiler
}

var descriptions sync.Map // by title

func describe(t testing.TB, node http.Handler) *description {
	title := node.(*httpapi.Router).API.OpenAPI().Info.Title
	if known, ok := descriptions.Load(title); ok {
		return known.(*description)
	}
	answer := httptest.NewRecorder()
	node.(*httpapi.Router).Mux.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/openapi.json", nil))
	document, err := jsonschema.UnmarshalJSON(answer.Body)
	nt.Must(t, err)
	d := &description{paths: document.(object)["paths"].(object), compiler: jsonschema.NewCompiler()}
	d.compiler.AssertFormat()
	nt.Must(t, d.compiler.AddResource("openapi.json", document))
	descriptions.Store(title, d)
	return d
}

// validate holds an answer to the description. Every test's answers come here.
func (d *description) validate(t testing.TB, request *http.Request, answer *httptest.ResponseRecorder) {
	t.Helper()
	d.mu.Lock()
	defer d.mu.Unlock()
	method := strings.ToLower(request.Method)
	for path, item := range d.paths {
		operation, _ := item.(object)[method].(object)
		if operation == nil || !regexp.MustCompile("^"+strings.ReplaceAll(path, "{id}", "[^/]+")+"$").MatchString(request.URL.Path) {
			continue
		}
		responses, status := operation["responses"].(object), strconv.Itoa(answer.Code)
		if responses[status] == nil && answer.Code >= 400 {
			status = "default"
		}
		mediaType, _, _ := mime.ParseMediaType(answer.Header().Get("Content-Type"))
		response, _ := responses[status].(object)
		contents, _ := response["content"].(object)
		content, listed := contents[mediaType].(object)
		if !listed {
			t.Fatalf("%s %s: the description has no %d in %s", request.Method, path, answer.Code, mediaType)
		}
		if !strings.HasSuffix(mediaType, "json") || content["schema"] == nil {
			return
		}
		escape := func(key string) string { return url.PathEscape(strings.ReplaceAll(key, "/", "~1")) }
		schema, err := d.compiler.Compile("openapi.json#/paths/" + escape(path) + "/" + method + "/responses/" + status + "/content/" + escape(mediaType) + "/schema")
		nt.Must(t, err)
		body, err := jsonschema.UnmarshalJSON(bytes.NewReader(answer.Body.Bytes()))
		nt.Must(t, err)
		if err := schema.Validate(body); err != nil {
			t.Fatalf("%s %s: %v", request.Method, path, err)
		}
	}
}

func TestTheDescriptionCoversEveryRoute(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		for _, node := range []http.Handler{r.cbc, r.mme} {
			paths := describe(r.t, node).paths
			nt.Must(r.t, chi.Walk(node.(*httpapi.Router).Mux, func(method, route string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
				item, _ := paths[route].(object)
				if isAPI := regexp.MustCompile(`^/(v1/|metrics|healthz|readyz)`).MatchString(route); isAPI && item[strings.ToLower(method)] == nil {
					r.t.Errorf("%s %s is not described", method, route)
				}
				return nil
			}))
		}
		bodies := describe(r.t, r.cbc).paths["/v1/warnings"].(object)["post"].(object)["requestBody"].(object)["content"].(object)
		nt.Equal(r.t, "bodies", []bool{bodies["application/json"] != nil, bodies["application/xml"] != nil}, []bool{true, true})
	})
}
