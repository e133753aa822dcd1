package docs

import (
	"flag"
	"fmt"
	"go/types"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

var record = flag.Bool("record", false, "add what is newly exported to "+recordFile)

const recordFile = "testdata/api.txt"

func public(t *testing.T) (found []*packages.Package) {
	for _, p := range ours(t) {
		if p.Name != "main" && p.Name != "docs" && !strings.Contains(p.PkgPath, "/internal") {
			found = append(found, p)
		}
	}
	return found
}

// TestExportedAPI fails when a line of the record no longer holds. -record only ever adds lines.
func TestExportedAPI(t *testing.T) {
	var paths []string
	for _, p := range public(t) {
		paths = append(paths, p.PkgPath)
	}
	typed, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, paths...)
	if err != nil || packages.PrintErrors(typed) > 0 {
		t.Fatal("cannot load the packages: ", err)
	}
	var current []string
	for _, p := range typed {
		for _, line := range features(p.Types) {
			current = append(current, strings.TrimPrefix(p.PkgPath, module)+": "+line+"\n")
		}
	}
	text, err := os.ReadFile(recordFile)
	if err != nil {
		t.Fatal(err)
	}
	recorded := slices.Collect(strings.Lines(strings.ReplaceAll(string(text), "\r", "")))
	for _, line := range recorded {
		if !slices.Contains(current, line) {
			t.Errorf("removed or changed, which breaks users' notebooks: %s", line)
		}
	}
	for _, line := range current {
		if owner, shows := strings.CutSuffix(line, "Table() report.Table\n"); shows && !slices.Contains(current, owner+"String() string\n") {
			t.Errorf("fmt cannot print what has no String beside its Table: %s", line)
		}
		if strings.Contains(line, "/internal") {
			t.Errorf("users cannot name a type of: %s", line)
		} else if !*record && !slices.Contains(recorded, line) {
			t.Errorf("newly exported; if that is for good, run this test with -record: %s", line)
		}
	}
	if *record {
		all := slices.Compact(slices.Sorted(slices.Values(append(recorded, current...))))
		if err := os.WriteFile(recordFile, []byte(strings.Join(all, "")), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// features returns a line for each thing that a user's code can depend on.
func features(p *types.Package) (lines []string) {
	write := func(t types.Type) string {
		return types.TypeString(unnamed(t), func(other *types.Package) string {
			switch {
			case other == p:
				return ""
			case strings.Contains(other.Path(), "/internal"):
				return other.Path()
			}
			return other.Name()
		})
	}
	add := func(format string, values ...any) { lines = append(lines, fmt.Sprintf(format, values...)) }
	for _, name := range p.Scope().Names() {
		object := p.Scope().Lookup(name)
		if !object.Exported() {
			continue
		}
		switch object := object.(type) {
		case *types.Const:
			add("const %s %s = %s", name, write(object.Type()), object.Val().ExactString())
		case *types.Var:
			add("var %s %s", name, write(object.Type()))
		case *types.Func:
			add("func %s%s", name, strings.TrimPrefix(write(object.Type()), "func"))
		case *types.TypeName:
			if structure, ok := object.Type().Underlying().(*types.Struct); ok {
				add("type %s struct", name)
				for _, field := range fields(structure) {
					add("type %s field %s %s", name, field.Name(), write(field.Type()))
				}
			} else {
				// An interface is one line, since a further method would break those who implement it.
				add("type %s %s", name, write(object.Type().Underlying()))
			}
			byValue := types.NewMethodSet(object.Type())
			for selection := range types.NewMethodSet(types.NewPointer(object.Type())).Methods() {
				if method, star := selection.Obj(), "*"; method.Exported() {
					if byValue.Lookup(p, method.Name()) != nil {
						star = ""
					}
					add("type %s method (%s) %s%s", name, star, method.Name(), strings.TrimPrefix(write(method.Type()), "func"))
				}
			}
		}
	}
	return lines
}

// fields returns the exported fields, with those that come through an unexported embedded struct.
func fields(structure *types.Struct) (found []*types.Var) {
	for field := range structure.Fields() {
		inner := field.Type().Underlying()
		if pointer, ok := inner.(*types.Pointer); ok {
			inner = pointer.Elem().Underlying()
		}
		if field.Exported() {
			found = append(found, field)
		} else if inner, ok := inner.(*types.Struct); ok && field.Embedded() {
			found = append(found, fields(inner)...)
		}
	}
	return found
}

// unnamed drops the names of parameters, on which no caller depends.
func unnamed(t types.Type) types.Type {
	switch t := t.(type) {
	case *types.Signature:
		tuple := func(named *types.Tuple) *types.Tuple {
			var variables []*types.Var
			for v := range named.Variables() {
				variables = append(variables, types.NewParam(0, nil, "", unnamed(v.Type())))
			}
			return types.NewTuple(variables...)
		}
		return types.NewSignatureType(nil, nil, nil, tuple(t.Params()), tuple(t.Results()), t.Variadic())
	case *types.Interface:
		var methods []*types.Func
		for method := range t.Methods() {
			methods = append(methods, types.NewFunc(0, method.Pkg(), method.Name(), unnamed(method.Type()).(*types.Signature)))
		}
		return types.NewInterfaceType(methods, nil)
	}
	return t
}
