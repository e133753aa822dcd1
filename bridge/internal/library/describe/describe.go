// Package describe writes down what the library must know of a package.
package describe

import (
	"bytes"
	"fmt"
	"go/token"
	"go/types"
	"os"
	"slices"

	"golang.org/x/tools/go/gcexportdata"
	"golang.org/x/tools/go/packages"

	"github.com/ergodic/ergodic/bridge/internal/library/bundle"
)

// Mode is how a package must have been loaded.
const Mode = packages.NeedName | packages.NeedFiles | packages.NeedTypes

var fromSource = []string{"cmp", "maps", "slices"}

// platformConstants are looked up in the running binary, as type data is made on one platform for all.
var platformConstants = map[string][]string{
	"os":            {"DevNull", "O_APPEND", "O_CREATE", "O_EXCL", "O_RDONLY", "O_RDWR", "O_SYNC", "O_TRUNC", "O_WRONLY", "PathListSeparator", "PathSeparator"},
	"path/filepath": {"ListSeparator", "Separator"},
	"runtime":       {"GOARCH", "GOOS"},
}

// Table returns the entries of a symbols.Table as source, and the import that they need.
func Table(pkg *types.Package) (imports, entries string) {
	for _, name := range pkg.Scope().Names() {
		form := ""
		switch obj := pkg.Scope().Lookup(name).(type) {
		case *types.Func:
			if obj.Signature().TypeParams().Len() == 0 {
				form = "p.%s"
			}
		case *types.Var:
			form = "&p.%s"
		case *types.Const:
			if slices.Contains(platformConstants[pkg.Path()], name) {
				form = "p.%s"
			}
		case *types.TypeName:
			if hasValues(obj) {
				form = "(*p.%s)(nil)"
			}
		}
		if form != "" && token.IsExported(name) {
			entries += fmt.Sprintf("%q: "+form+",\n", name, name)
		}
	}
	if entries != "" {
		imports = fmt.Sprintf("import p %q", pkg.Path())
	}
	return imports, entries
}

func hasValues(obj *types.TypeName) bool {
	if generic, ok := obj.Type().(interface{ TypeParams() *types.TypeParamList }); ok && generic.TypeParams().Len() > 0 {
		return false
	}
	constraint, ok := obj.Type().Underlying().(*types.Interface)
	return !ok || constraint.IsMethodSet()
}

// Bundle returns the types and docs of a package.
func Bundle(p *packages.Package) (b bundle.Bundle, err error) {
	if b.Docs, err = docs(p); err != nil {
		return b, err
	}
	if !slices.Contains(fromSource, p.PkgPath) {
		// Without positions, the data names no folder and outlasts edits that move lines.
		var data bytes.Buffer
		if err := gcexportdata.Write(&data, token.NewFileSet(), p.Types); err != nil {
			return b, err
		}
		b.Types = data.Bytes()
		return b, nil
	}
	for _, name := range p.GoFiles {
		text, err := os.ReadFile(name)
		if err != nil {
			return b, err
		}
		b.Sources = append(b.Sources, string(text))
	}
	return b, nil
}
