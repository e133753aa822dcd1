package spatial

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
)

func parseEdges(text string) (*Neighbors, error) { return EdgeList(testkit.Must(frame.Parse(text))) }

func TestNeighborLists(t *testing.T) {
	defer check.Test(t)
	towns := testkit.Must(ReadGAL("testdata/towns.gal"))
	check.True("the GAL file", fmt.Sprint(towns.Regions(), towns.Edges()) == "[Ash Brücke Isle Cove] [[0 1] [1 3]]")
	for _, text := range []string{"a,b\n10,2\n2,1\n2,1\n", "from,w,to\n10,1,2\n2,1,10\n1,1,2\n2,1,1\n"} {
		n := testkit.Must(parseEdges(text))
		check.True(text, fmt.Sprint(n.Regions(), n.Edges()) == "[1 2 10] [[0 1] [1 2]]")
	}
	germany := testkit.Must(EdgeList(datasets.GermanyEdges()))
	banded := germany.Reordered()
	t.Log("bandwidths", germany.Bandwidth(), banded.Bandwidth())
	check.True("reordering", germany.Bandwidth() == 522 && banded.Bandwidth() <= 40 && slices.Equal(testkit.Must(banded.Among(germany.Regions())).Edges(), germany.Edges()))
	testkit.Refusals(t, map[string]error{
		`region "2" lists "3", which does not`: testkit.Err(parseEdges("from,to\n1,2\n2,1\n2,3\n")),
		"its own neighbour":                    testkit.Err(parseEdges("from,to\n1,1\n")),
		"row 2 of the edges":                   testkit.Err(parseEdges("from,to\n1,2\n3,NA\n")),
		`"a" lists "b", which does not`:        testkit.Err(parseGAL("2\na 1\nb\nb 0\n")),
		`unknown region "c"`:                   testkit.Err(parseGAL("2\na 1\nc\nb 0\n")),
		"ends early":                           testkit.Err(parseGAL("2\na 1\nb\nb 1\n")),
		"stands twice":                         testkit.Err(parseGAL("2\na 0\na 0\n")),
		"from 1 to 1000000":                    testkit.Err(parseGAL("99999999999\n")),
		`"Dale" is unknown`:                    testkit.Err(towns.Among([]string{"Dale"})),
	})
}

func TestGeoJSON(t *testing.T) {
	defer check.Test(t)
	f := testkit.Must(ReadGeoJSON("testdata/towns.geojson", "name"))
	check.AllClose("lon", testkit.Must(f.Numbers("lon")), []float64{10, 13, 13, 10, 10, 11, 11, 12, 11, 13, 14.5, 13, 13, 15, 16, 16, 15}, 0)
	check.True("rings and holes", strings.Join(slices.Concat(testkit.Must(f.Text("ring")), testkit.Must(f.Text("hole"))), "") == "11111222233334444"+"00000111100000000")
	check.True("an empty feature is named", strings.Contains(f.String(), `no polygon: "Cove"`))
	check.True("ids", testkit.Must(testkit.Must(ReadGeoJSON("testdata/towns.geojson", "")).Text("region"))[16] == "2")
	huge := filepath.Join(t.TempDir(), "huge")
	check.True("a sparse file", os.WriteFile(huge, nil, 0o600) == nil && os.Truncate(huge, mostGeoJSONBytes+1) == nil)
	testkit.Refusals(t, map[string]error{
		"limit of 64 MiB":       testkit.Err(ReadGeoJSON(huge, "")),
		"limit of 32 MiB":       testkit.Err(ReadGAL(huge)),
		`properties are "name"`: testkit.Err(ReadGeoJSON("testdata/towns.geojson", "NAME")),
		"more than 32 deep":     testkit.Err(parseGeoJSON(strings.Repeat("[", 1<<20), "")),
		"line 2 is not":         testkit.Err(parseGeoJSON("{\n,}", "")),
		"Topology":              testkit.Err(parseGeoJSON(`{"type":"Topology"}`, "")),
		"two numbers":           testkit.Err(parseGeoJSON(`{"type":"Feature","id":1,"geometry":{"type":"Polygon","coordinates":[[[0,0],[1,null],[1,1]]]}}`, "")),
	})
}

// triangles reads a feature for each id.
func triangles(ids ...string) *frame.Frame {
	var features []string
	for _, id := range ids {
		features = append(features, `{"id":`+id+`,"geometry":{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1]]]}}`)
	}
	return testkit.Must(parseGeoJSON(`{"type":"FeatureCollection","features":[`+strings.Join(features, ",")+"]}", ""))
}

func TestGeoJSONNames(t *testing.T) {
	defer check.Test(t)
	check.True("a shared name is noted", strings.Contains(triangles(`"Lee"`, `"Clay"`, `"Lee"`, `"Lee"`).String(), `one region each: "Lee".`))
	check.True("a long number keeps its digits", testkit.Must(triangles("12345678901234567891").Text("region"))[0] == "12345678901234567891")
}

func TestMapFileErrors(t *testing.T) {
	damaged := filepath.Join(t.TempDir(), "x.gal")
	testkit.Must(0, os.WriteFile(damaged, []byte("2\nAsh 0\x00\nCove 0\n"), 0o600))
	testkit.Refusals(t, map[string]error{
		"absent.gal: file does not exist": testkit.Err(ReadGAL("absent.gal")),
		"line 2 holds a zero byte":        testkit.Err(ReadGAL(damaged)),
	})
}

func FuzzGAL(f *testing.F) {
	for _, seed := range []string{string(testkit.Must(os.ReadFile("testdata/towns.gal"))), "2\r1 1\r2\r2 1\r1", "1\n0 0", "", "3\na 2\nb\nc\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if n, err := parseGAL(text); err == nil && !slices.Equal(testkit.Must(n.Reordered().Among(n.Regions())).Edges(), n.Edges()) {
			t.Error("reordering changed the map")
		}
	})
}

func FuzzGeoJSON(f *testing.F) {
	for _, seed := range []string{string(testkit.Must(os.ReadFile("testdata/towns.geojson"))), `{"type":"FeatureCollection","features":[null]}`, `"\`,
		`{"type":"Feature","id":"a","geometry":{"type":"GeometryCollection","geometries":[null,{"type":"Polygon","coordinates":[[[0,0],[1e3,0],[0,1]]]}]}}`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if outlines, err := parseGeoJSON(text, ""); err == nil && (outlines.Len() < 3 || slices.Contains(testkit.Must(outlines.Text("region")), "")) {
			t.Errorf("accepted:\n%v", outlines)
		}
	})
}
