package compat

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

// goAPI is what an outside program can reach in one tree.
type goAPI struct {
	public []string
	// exposed is the internal types, by where an exported declaration mentions each.
	exposed map[mention]*types.TypeName
	// walked keeps the walk out of types that it has been through.
	walked map[*types.Named]bool
}

// mention finds the same type in two trees, whatever its package is called.
type mention struct {
	at, typeName string
}

func isInternal(path string) bool { return strings.HasPrefix(path, "etwsd/internal/") }

func readGoAPI(t *testing.T, tree string) goAPI {
	api := goAPI{exposed: make(map[mention]*types.TypeName), walked: make(map[*types.Named]bool)}
	for _, path := range strings.Fields(run(t, tree, "go", "list", "-f", `{{if ne .Name "main"}}{{.ImportPath}}{{end}}`, "./...")) {
		if !isInternal(path) {
			api.public = append(api.public, path)
		}
	}
	compiled := make(map[string]string)
	for line := range strings.Lines(run(t, tree, "go", append([]string{"list", "-export", "-f", "{{.ImportPath}} {{.Export}}"}, api.public...)...)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		compiled[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	for _, path := range api.public {
		pkg, err := packages.Import(path)
		nt.Must(t, err)
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				api.walk(path+"."+name, pkg.Scope().Lookup(name).Type())
			}
		}
	}
	return api
}

func (a goAPI) walk(at string, typ types.Type) {
	switch typ := types.Unalias(typ).(type) {
	case *types.Named:
		a.walkNamed(at, typ)
	case *types.Map:
		a.walk(at+" key", typ.Key())
		a.walk(at, typ.Elem())
	case interface{ Elem() types.Type }:
		a.walk(at, typ.Elem())
	case *types.Signature:
		for i := range typ.Params().Len() {
			a.walk(fmt.Sprint(at, " parameter ", i), typ.Params().At(i).Type())
		}
		for i := range typ.Results().Len() {
			a.walk(fmt.Sprint(at, " result ", i), typ.Results().At(i).Type())
		}
	case *types.Struct:
		for field := range typ.Fields() {
			if field.Exported() || field.Embedded() {
				a.walk(at+"."+field.Name(), field.Type())
			}
		}
	case *types.Interface:
		for method := range typ.Methods() {
			a.walkMethod(at, method)
		}
	}
}

func (a goAPI) walkNamed(at string, typ *types.Named) {
	for i := range typ.TypeArgs().Len() {
		a.walk(fmt.Sprint(at, " type argument ", i), typ.TypeArgs().At(i))
	}
	typ = typ.Origin()
	pkg := typ.Obj().Pkg()
	if pkg == nil || !strings.HasPrefix(pkg.Path(), "etwsd/") {
		return
	}
	if isInternal(pkg.Path()) {
		a.exposed[mention{at, typ.Obj().Name()}] = typ.Obj()
	}
	if a.walked[typ] {
		return
	}
	a.walked[typ] = true
	// Members go by the type's bare name, which is the same wherever its package is.
	at = typ.Obj().Name()
	if !isInternal(pkg.Path()) {
		at = pkg.Path() + "." + at
	}
	a.walk(at+" underlying", typ.Underlying())
	for method := range typ.Methods() {
		a.walkMethod(at, method)
	}
}

func (a goAPI) walkMethod(at string, method *types.Func) {
	if method.Exported() {
		a.walk(at+"."+method.Name(), method.Type())
	}
}
