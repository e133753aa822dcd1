package main

import (
	"flag"
	"fmt"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/ergodic/ergodic/bridge"
)

// These tests are here because only the test binary of a main package knows the versions of its modules.

var everyImport = flag.Bool("every-import", false, "import each package of gonum and of the standard library")

// runInFreshKernel runs a cell in a process that has loaded no plugin, and returns what it prints.
func runInFreshKernel(t *testing.T, source string) string {
	path := filepath.Join(t.TempDir(), "imports.ipynb")
	write(t, path, notebookOf(code("{}", source)))
	out, err := exec.Command(os.Args[0], "run", path).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%.1000s", err, out)
	}
	return string(out)
}

// samplemv needs a package of a module that gonum and the kernel require at different versions.
func TestImportSharesTheKernelsVersions(t *testing.T) {
	if testing.Short() || os.Getenv("CI") != "true" && bridge.CheckCompiler(t.Context()) != nil {
		t.Skip("not compiling")
	}
	got := runInFreshKernel(t, `import "gonum.org/v1/gonum/stat/samplemv"
batch := mat.NewDense(4, 1, nil)
samplemv.LatinHypercube{Q: distmv.NewUnitUniform(1, nil)}.Sample(batch)
strata := 0
for i := range 4 { strata |= 1 << int(4*batch.At(i, 0)) }
strata`)
	if got != "15\n" {
		t.Errorf("the strata that have a point are %q, want all four", got)
	}
}

func TestEveryImport(t *testing.T) {
	if !*everyImport {
		t.Skip("it takes minutes: give -every-import")
	}
	config := &packages.Config{Mode: packages.NeedName | packages.NeedFiles | packages.NeedTypes}
	loaded, err := packages.Load(config, "std", "gonum.org/v1/gonum/...", "gonum.org/v1/plot/...")
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range loaded {
		isPrivate := strings.Contains(p.PkgPath, "internal") || strings.HasPrefix(p.PkgPath, "vendor/")
		if isPrivate || p.Name == "main" || p.Name == "unsafe" || len(p.GoFiles) == 0 {
			continue
		}
		t.Run(p.PkgPath, func(t *testing.T) {
			runInFreshKernel(t, fmt.Sprintf("import p %q\n%s", p.PkgPath, mentions(p.Types)))
		})
	}
}

// mentions returns statements that use the variables and the plain types of the package p.
func mentions(p *types.Package) string {
	var statements strings.Builder
	for _, name := range p.Scope().Names() {
		obj := p.Scope().Lookup(name)
		named, _ := obj.Type().(*types.Named)
		_, isVariable := obj.(*types.Var)
		switch {
		case !obj.Exported():
		case isVariable:
			fmt.Fprintf(&statements, "_ = &p.%s\n", name)
		case named != nil && named.Obj() == obj && named.TypeParams().Len() == 0 && !types.IsInterface(named):
			fmt.Fprintf(&statements, "_ = reflect.TypeFor[p.%s]()\n", name)
		}
	}
	return statements.String()
}
