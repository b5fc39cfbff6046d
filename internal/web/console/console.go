// Package console serves the operator's web page, which knows a node only
// through its REST routes.
package console

import (
	"embed"
	"io/fs"
	"net/http"
	"path"

	"github.com/go-chi/chi/v5"
)

//go:embed web
var files embed.FS

// policy allows our own files and routes alone. Trusted Types make the browser
// refuse any string as markup, and no other page may frame the Send button.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// mediaTypes is our own, since some systems call a script plain text.
var mediaTypes = map[string]string{".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

// Register serves the page at /, and its files under /console/.
func Register(router chi.Router) {
	entries, _ := fs.ReadDir(files, "web") // the compiler has checked it
	for _, entry := range entries {
		name, route := entry.Name(), "/console/"+entry.Name()
		if name == "index.html" {
			route = "/"
		}
		router.Get(route, func(w http.ResponseWriter, r *http.Request) {
			header := w.Header()
			header.Set("Content-Type", mediaTypes[path.Ext(name)]+"; charset=utf-8")
			header.Set("Content-Security-Policy", policy)
			header.Set("X-Content-Type-Options", "nosniff")
			header.Set("Cache-Control", "no-cache")
			http.ServeFileFS(w, r, files, "web/"+name)
		})
	}
}
