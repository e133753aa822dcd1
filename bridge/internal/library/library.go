// Package library serves the packages that cells can use: their types, docs and
// compiled code. Each is read from the binary when a cell first mentions it.
package library

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"reflect"
	"slices"

	"golang.org/x/tools/go/gcexportdata"

	"github.com/ergodic/ergodic/bridge/internal/library/bundle"
	"github.com/ergodic/ergodic/bridge/internal/library/symbols"
)

// A Library is not safe for concurrent use.
type Library struct {
	files  *token.FileSet
	byPath map[string]*entry
	byName map[string]string
	// packages also holds the parts of other packages that those in byPath mention.
	packages map[string]*types.Package
	// Context shares instances of generic types between all checks.
	Context *types.Context
	index   typeIndex
}

type entry struct {
	table   func() symbols.Table
	bundle  func() (bundle.Bundle, error)
	loaded  bool
	symbols symbols.Table
	rawDocs json.RawMessage
	docs    map[string]string
	source  *Source
}

// A Source is the checked syntax of a package of generic functions.
type Source struct {
	Files []*ast.File
	Info  *types.Info
}

// New returns the library, with positions in files.
func New(files *token.FileSet) *Library {
	l := &Library{
		files: files, byPath: map[string]*entry{}, byName: map[string]string{},
		packages: map[string]*types.Package{}, Context: types.NewContext(),
	}
	for _, p := range symbols.Packages {
		table, release := p.Table, ""
		if revision, ok := symbols.Revisions[p.Path]; ok {
			table, release = revision.Table, revision.Release
		}
		l.byPath[p.Path] = &entry{table: table, bundle: func() (bundle.Bundle, error) {
			return bundle.Read(symbols.Data, bundle.DataFile(p.Path, release))
		}}
		if l.byName[p.Name] == "" {
			l.byName[p.Name] = p.Path
		}
	}
	return l
}

// Add makes a package importable that is not built in.
func (l *Library) Add(path string, table symbols.Table, b bundle.Bundle) {
	l.byPath[path] = &entry{table: func() symbols.Table { return table }, bundle: func() (bundle.Bundle, error) { return b, nil }}
}

// IsBuiltIn tells whether path was linked into the kernel.
func IsBuiltIn(path string) bool {
	return slices.ContainsFunc(symbols.Packages, func(p symbols.Package) bool { return p.Path == path })
}

// Has tells whether path can be imported.
func (l *Library) Has(path string) bool { return l.byPath[path] != nil }

// Preloaded maps the names of the packages that need no import to their paths.
func (l *Library) Preloaded() map[string]string { return l.byName }

// NewInfo returns an Info that records all that lowering needs.
func NewInfo() *types.Info {
	return &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Instances: map[*ast.Ident]types.Instance{},
		Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{},
		Implicits: map[ast.Node]types.Object{}, Selections: map[*ast.SelectorExpr]*types.Selection{},
		Scopes: map[ast.Node]*types.Scope{}, FileVersions: map[*ast.File]string{},
	}
}

// Import implements types.Importer.
func (l *Library) Import(path string) (*types.Package, error) {
	if path == "unsafe" {
		return types.Unsafe, nil
	}
	e := l.byPath[path]
	if e == nil {
		return nil, fmt.Errorf("package %q is not built into this kernel", path)
	}
	if e.loaded {
		return l.packages[path], nil
	}
	b, err := e.bundle()
	if err != nil {
		return nil, err
	}
	if b.Sources != nil {
		err = l.checkSource(path, e, b.Sources)
	} else {
		err = l.readTypes(path, b.Types)
	}
	if err != nil {
		return nil, fmt.Errorf("reading package %s: %w", path, err)
	}
	e.loaded, e.symbols, e.rawDocs = true, e.table(), b.Docs
	l.index.unread = append(l.index.unread, e.symbols)
	for name, value := range e.symbols {
		if c, ok := l.packages[path].Scope().Lookup(name).(*types.Const); ok {
			*c = *types.NewConst(c.Pos(), c.Pkg(), name, c.Type(), constantOf(reflect.ValueOf(value)))
		}
	}
	return l.packages[path], nil
}

func (l *Library) readTypes(path string, data []byte) error {
	// Type data may mention cmp.Ordered, which must be the one that slices is checked against.
	if _, err := l.Import("cmp"); err != nil {
		return err
	}
	if err := l.importRevised(path, data); err != nil {
		return err
	}
	_, err := gcexportdata.Read(bytes.NewReader(data), l.files, l.packages, path)
	return err
}

// importRevised imports the revised packages that the type data of path mentions.
// That data may describe their types as they used to be, and the first description to be read stays.
func (l *Library) importRevised(path string, data []byte) error {
	if len(symbols.Revisions) == 0 {
		return nil
	}
	mentioned := map[string]*types.Package{}
	if _, err := gcexportdata.Read(bytes.NewReader(data), token.NewFileSet(), mentioned, path); err != nil {
		return err
	}
	for _, other := range slices.Sorted(maps.Keys(mentioned)) {
		if _, isRevised := symbols.Revisions[other]; isRevised && other != path {
			if _, err := l.Import(other); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *Library) checkSource(path string, e *entry, texts []string) (err error) {
	e.source = &Source{Info: NewInfo()}
	for _, text := range texts {
		file, err := parser.ParseFile(l.files, path, text, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		e.source.Files = append(e.source.Files, file)
	}
	config := types.Config{Importer: l, Context: l.Context}
	l.packages[path], err = config.Check(path, l.files, e.source.Files, e.source.Info)
	return err
}

func constantOf(v reflect.Value) constant.Value {
	if v.Kind() == reflect.String {
		return constant.MakeString(v.String())
	}
	return constant.MakeInt64(v.Int())
}

// Source returns the syntax of an imported package, or nil if it is compiled.
func (l *Library) Source(path string) *Source {
	if e := l.byPath[path]; e != nil {
		return e.source
	}
	return nil
}

// Symbol returns a function, or the address of a variable, of an imported package.
func (l *Library) Symbol(obj types.Object) (reflect.Value, bool) {
	if e := l.byPath[obj.Pkg().Path()]; e != nil && e.symbols[obj.Name()] != nil {
		return reflect.ValueOf(e.symbols[obj.Name()]), true
	}
	return reflect.Value{}, false
}

// Doc returns the doc comment of "Name" or "Type.Member" in a package, or of the package for "".
func (l *Library) Doc(path, key string) string {
	if _, err := l.Import(path); err != nil || path == "unsafe" {
		return ""
	}
	e := l.byPath[path]
	if e.docs == nil && json.Unmarshal(e.rawDocs, &e.docs) != nil {
		return ""
	}
	return e.docs[key]
}
