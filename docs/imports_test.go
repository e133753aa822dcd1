package docs

import (
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/tools/go/packages"
)

const module = "github.com/ergodic/ergodic/"

var load = sync.OnceValues(func() ([]*packages.Package, error) {
	return packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedDeps}, module+"...")
})

func ours(t *testing.T) []*packages.Package {
	t.Helper()
	all, err := load()
	if err != nil || packages.PrintErrors(all) > 0 || len(all) == 0 {
		t.Fatal("cannot load the packages: ", err)
	}
	return all
}

// The floors of samplers, from the lowest.
var floors = [][]string{
	{"variate", "mcmc", "diagnose", "frame", "datasets", "check", "report", "tape", "autodiff", "dist", "internal"},
	{"moves", "augment", "temper", "evidence", "jump", "ebayes", "exact", "predict"},
	{"glm", "linear", "mixed", "meta", "varsel", "sparse", "trees", "topics", "ranks", "spatial", "bayes"},
}

// neighbours lists the imports within an upper floor, where one method is built on another.
var neighbours = map[string][]string{
	"temper":   {"moves"},
	"evidence": {"moves"},
	"jump":     {"moves", "evidence"},
	"ebayes":   {"temper", "moves", "evidence"},
	"sparse":   {"varsel"},
}

// floorOf returns the package's folder under samplers, and its floor or -1.
func floorOf(path string) (string, int) {
	rest, ok := strings.CutPrefix(path, "samplers/")
	folder, _, _ := strings.Cut(rest, "/")
	return folder, slices.IndexFunc(floors, func(floor []string) bool { return ok && slices.Contains(floor, folder) })
}

func within(path string, roots ...string) bool {
	return slices.ContainsFunc(roots, func(root string) bool { return path == root || strings.HasPrefix(path, root+"/") })
}

func mayImport(from, to string) bool {
	own, ownFloor := floorOf(from)
	other, otherFloor := floorOf(to)
	switch {
	case from == "kernel/cmd/ergodic", within(to, "internal"):
		return true
	case from == "kernel":
		return within(to, "kernel/internal")
	case within(from, "kernel"):
		return within(to, "kernel")
	case from == "bridge/internal/library/symbols":
		return within(to, "samplers", "display")
	case within(from, "bridge"):
		return to == "kernel" || within(to, "bridge", "display") || otherFloor == 0
	case within(from, "display"):
		return within(to, "display") || otherFloor == 0
	case from == "samplers/benchmark":
		return otherFloor >= 0
	}
	return ownFloor >= 0 && otherFloor >= 0 && (otherFloor < ownFloor || otherFloor == 0 || own == other || slices.Contains(neighbours[own], other))
}

func TestImportRules(t *testing.T) {
	for _, p := range ours(t) {
		from := strings.TrimPrefix(p.PkgPath, module)
		if _, floor := floorOf(from); within(from, "samplers") && floor < 0 && p.Name != "main" {
			t.Errorf("%s is on no floor", from)
		}
		for path := range p.Imports {
			if to, ok := strings.CutPrefix(path, module); ok && !mayImport(from, to) {
				t.Errorf("%s may not import %s", from, to)
			}
		}
	}
}

func TestRulesRefuse(t *testing.T) {
	for _, pair := range [][2]string{{"kernel", "bridge"}, {"kernel/batch", "samplers/mcmc"}, {"bridge", "samplers/glm"}, {"bridge", "kernel/batch"},
		{"display/plots", "samplers/moves"}, {"samplers/mcmc", "samplers/moves"}, {"samplers/glm", "samplers/linear"}, {"samplers/glm", "display"}} {
		if mayImport(pair[0], pair[1]) {
			t.Errorf("%s is let import %s", pair[0], pair[1])
		}
	}
}

func TestHeavyModulesStayInTheirRooms(t *testing.T) {
	rooms := map[string][]string{
		"github.com/traefik/yaegi":  {"bridge", "kernel/cmd"},
		"github.com/go-zeromq/zmq4": {"bridge", "kernel"},
		"gonum.org/v1/plot":         {"bridge", "kernel/cmd", "display"},
	}
	for _, p := range ours(t) {
		from := strings.TrimPrefix(p.PkgPath, module)
		packages.Visit([]*packages.Package{p}, nil, func(needed *packages.Package) {
			for heavy, room := range rooms {
				if within(needed.PkgPath, heavy) && !within(from, room...) {
					t.Errorf("%s pulls in %s", from, needed.PkgPath)
				}
			}
		})
	}
}
