package docs

import (
	"go/ast"
	"go/doc"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"testing"
)

// The linter sees to the doc comments of exported names.
func TestEveryPackageHasAnOverviewAndAnExample(t *testing.T) {
	for _, p := range public(t) {
		paths, _ := filepath.Glob(filepath.Join(p.Dir, "*.go"))
		var files []*ast.File
		for _, path := range paths {
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments)
			if err != nil {
				t.Fatal(err)
			}
			files = append(files, file)
		}
		if !slices.ContainsFunc(files, func(file *ast.File) bool { return file.Doc != nil }) {
			t.Errorf("%s has no overview", p.PkgPath)
		}
		if !slices.ContainsFunc(doc.Examples(files...), func(example *doc.Example) bool { return example.Output != "" }) {
			t.Errorf("%s has no example whose output is checked", p.PkgPath)
		}
	}
}
