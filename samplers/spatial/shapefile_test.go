package spatial_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/spatial"
)

func pairsOf(n *spatial.Neighbors) []string {
	var pairs []string
	regions := n.Regions()
	for _, edge := range n.Edges() {
		a, b := regions[edge[0]], regions[edge[1]]
		pairs = append(pairs, min(a, b)+"-"+max(a, b))
	}
	slices.Sort(pairs)
	return pairs
}

func TestShapefile(t *testing.T) {
	for _, path := range []string{"testdata/wards.shp", "testdata/wards.zip"} {
		outlines := testkit.Must(spatial.ReadShapefile(path, "NAME"))
		rings := testkit.Must(outlines.Distinct("ring"))
		got := fmt.Sprint(testkit.Must(rings.Text("region")), testkit.Must(rings.Numbers("hole")),
			testkit.Must(rings.Numbers("lon")))
		if got != "[Süd Süd Süd Enclave North Corner Isle] [0 1 0 0 0 0 0] [0 1 9 1 1 4 5.01]" ||
			!strings.Contains(outlines.String(), `no polygon: "Nowhere"`) {
			t.Errorf("%s: got %s\n%v", path, got, outlines)
		}
		for want, n := range map[string]*spatial.Neighbors{
			"[Corner-Süd Enclave-Süd North-Süd]":             testkit.Must(spatial.Queen(outlines)),
			"[Enclave-Süd North-Süd]":                        testkit.Must(spatial.Rook(outlines)),
			"[Corner-Isle Corner-Süd Enclave-Süd North-Süd]": testkit.Must(spatial.Queen(outlines, 0.02)),
		} {
			if got := fmt.Sprint(pairsOf(n)); got != want || len(n.Regions()) != 5 {
				t.Errorf("got %s, want %s", got, want)
			}
		}
	}
	for field, want := range map[string]string{"CODE": "[10 20 30 40 50]", "": "[1 2 3 4 5]"} {
		n := testkit.Must(spatial.Queen(testkit.Must(spatial.ReadShapefile("testdata/wards.shp", field))))
		if got := fmt.Sprint(n.Regions()); got != want {
			t.Errorf("by %q: got %s", field, got)
		}
	}
}

func TestShapefileMistakes(t *testing.T) {
	shapes, table := testkit.Must(os.ReadFile("testdata/wards.shp")), testkit.Must(os.ReadFile("testdata/wards.dbf"))
	for want, c := range map[string]struct {
		shapes, table []byte
		field         string
	}{
		`its fields are ["CODE" "NAME"]`: {shapes, table, "name"},
		"is not beside it":               {shapes, nil, "NAME"},
		"name that in a .cpg file":       {shapes, table, "NAME"},
		"cut short":                      {shapes[:len(shapes)-12], table, ""},
		"not a shapefile":                {table, table, ""},
	} {
		if _, err := spatial.ReadShapefile(writeShapefile(t, c.shapes, c.table), c.field); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func writeShapefile(t *testing.T, shapes, table []byte) string {
	stem := filepath.Join(t.TempDir(), "map")
	for extension, content := range map[string][]byte{".shp": shapes, ".dbf": table} {
		if err := os.WriteFile(stem+extension, content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return stem + ".shp"
}

func TestQueenOnGermany(t *testing.T) {
	found := pairsOf(testkit.Must(spatial.Queen(datasets.GermanyOutlines())))
	listed := pairsOf(testkit.Must(spatial.EdgeList(datasets.GermanyEdges())))
	both := len(slices.DeleteFunc(slices.Clone(found), func(p string) bool { return !slices.Contains(listed, p) }))
	// Trying every vertex against every edge gives 1449 pairs. The published list has 1416.
	if len(found) != 1449 || both != 1414 {
		t.Errorf("found %d pairs, of which %d are listed", len(found), both)
	}
}

func FuzzShapefile(f *testing.F) {
	f.Add(testkit.Must(os.ReadFile("testdata/wards.shp")), testkit.Must(os.ReadFile("testdata/wards.dbf")))
	f.Add(testkit.Must(os.ReadFile("testdata/wards.zip")), []byte{})
	f.Fuzz(func(t *testing.T, shapes, table []byte) {
		outlines, err := spatial.ReadShapefile(writeShapefile(t, shapes, table), "CODE")
		if err != nil {
			return
		}
		queen, err := spatial.Queen(outlines)
		if err != nil {
			return
		}
		for _, pair := range pairsOf(testkit.Must(spatial.Rook(outlines))) {
			if !slices.Contains(pairsOf(queen), pair) {
				t.Errorf("%s share an edge, but do not touch", pair)
			}
		}
	})
}
