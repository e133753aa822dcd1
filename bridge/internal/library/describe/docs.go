package describe

import (
	"cmp"
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"

	"golang.org/x/tools/go/packages"

	"github.com/ergodic/ergodic/bridge/internal/source"
)

func docs(p *packages.Package) (json.RawMessage, error) {
	all := map[string]string{}
	for _, name := range p.GoFiles {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		all[""] = cmp.Or(all[""], file.Doc.Text())
		for _, declaration := range file.Decls {
			for key, doc := range source.Docs(declaration) {
				if ast.IsExported(key.Name) {
					all[key.String()] = doc
				}
			}
		}
	}
	return json.Marshal(all)
}
