// Package shapefile reads the polygons of a shapefile (ESRI 1998), and their names from its dBASE table.
package shapefile

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/cursor"
)

// The limits on a shapefile.
const (
	// MostBytes bounds each of its files, once unpacked.
	MostBytes    = 256 << 20
	mostFeatures = 1_000_000
)

// A Feature is a named set of rings, in which each hole follows the outer ring that holds it.
type Feature struct {
	Name  string
	Rings []Ring
}

// A Ring is a closed outline.
type Ring struct {
	Points [][2]float64
	Hole   bool
}

// Files holds the contents of a shapefile's parts. Only Shapes is needed.
type Files struct {
	// Shapes, Table and CodePage are the .shp, .dbf and .cpg files.
	Shapes, Table, CodePage string
}

// Features returns the features, named by a field of the table, or by their numbers from 1 if that is "".
func (f Files) Features(field string) ([]Feature, error) {
	features, err := readShapes(f.Shapes)
	if err != nil || field == "" {
		return features, err
	}
	if f.Table == "" {
		return nil, errors.New(`its .dbf file, which has the names, is not beside it; ` +
			`to number the regions instead, give the field ""`)
	}
	records, err := readField(f.Table, field, f.CodePage)
	if err != nil {
		return nil, err
	}
	if len(records) != len(features) {
		return nil, fmt.Errorf("it has %d shapes, but its .dbf file has %d records", len(features), len(records))
	}
	var kept []Feature
	for k, r := range records {
		if r.deleted {
			continue
		}
		if r.value == "" {
			return nil, fmt.Errorf("feature %d has no value in the field %q, so it has no name", k+1, field)
		}
		kept = append(kept, Feature{r.value, features[k].Rings})
	}
	return kept, nil
}

func readShapes(content string) ([]Feature, error) {
	const fileCode, headerSize = 9994, 100
	c := &cursor.Cursor{Rest: content, BigEndian: true}
	if c.Int(4) != fileCode {
		return nil, errors.New("it is not a shapefile; give the file that ends in .shp, or a zip archive of its parts")
	}
	c.Take(20)
	size := 2 * c.Count(4)
	c.Take(headerSize - 28)
	c = c.Part(size - headerSize)
	var features []Feature
	for c.Rest != "" {
		if len(features) == mostFeatures {
			return nil, fmt.Errorf("it has more than the limit of %d features", mostFeatures)
		}
		c.Take(4)
		record := c.Part(2 * c.Count(4))
		record.BigEndian = false
		rings, err := readPolygon(record)
		if err != nil {
			return nil, fmt.Errorf("feature %d: %w", len(features)+1, err)
		}
		features = append(features, Feature{fmt.Sprint(len(features) + 1), rings})
	}
	return features, c.Err
}

func readPolygon(c *cursor.Cursor) ([]Ring, error) {
	const null, polygon, withHeights, withMeasures = 0, 5, 15, 25
	switch kind := c.Int(4); kind {
	case null:
		return nil, c.Err
	case polygon, withHeights, withMeasures:
	default:
		return nil, fmt.Errorf("it is a point, a line or a patch (shape type %d), but a map needs polygons", kind)
	}
	c.Take(4 * 8)
	parts, points := c.Int(4), c.Int(4)
	starts := c.Part(4 * parts)
	if !c.Holds(points, 16) {
		return nil, c.Err
	}
	var rings []Ring
	for start := starts.Int(4); len(rings) < parts; {
		end := points
		if len(rings) < parts-1 {
			end = starts.Int(4)
		}
		if end-start < 3 || end > points || len(rings) == 0 && start != 0 {
			return nil, errors.New("a ring needs three points or more")
		}
		ring := Ring{Points: make([][2]float64, end-start)}
		for i := range ring.Points {
			x, y := c.Float64(), c.Float64()
			if math.IsNaN(x+y) || math.IsInf(x+y, 0) {
				return nil, errors.New("a point is not finite")
			}
			ring.Points[i] = [2]float64{x, y}
		}
		rings, start = append(rings, ring), end
	}
	return nest(rings), nil
}

// area is positive for a ring that runs anticlockwise, as a hole does.
func (r Ring) area() (sum float64) {
	origin := r.Points[0]
	for i, p := range r.Points[1:] {
		q := r.Points[i]
		sum += (q[0]-origin[0])*(p[1]-origin[1]) - (p[0]-origin[0])*(q[1]-origin[1])
	}
	return sum / 2
}

func (r Ring) contains(x, y float64) (inside bool) {
	q := r.Points[len(r.Points)-1]
	for _, p := range r.Points {
		if (p[1] > y) != (q[1] > y) && x < p[0]+(y-p[1])*(q[0]-p[0])/(q[1]-p[1]) {
			inside = !inside
		}
		q = p
	}
	return inside
}

// nest marks the holes, and puts each after the smallest outer ring that holds it. The format
// allows any order. A ring that runs as a hole does but lies in no other is taken for an outer one.
func nest(rings []Ring) []Ring {
	const mostSteps = 200_000_000
	var outer []int
	areas := make([]float64, len(rings))
	for k, r := range rings {
		if areas[k] = r.area(); areas[k] <= 0 {
			outer = append(outer, k)
		}
	}
	holes := make(map[int][]Ring)
	steps := 0
	for k, r := range rings {
		if areas[k] <= 0 || len(outer) == 0 {
			continue
		}
		// A hole may touch its outer ring at a vertex, but not along an edge.
		x, y := (r.Points[0][0]+r.Points[1][0])/2, (r.Points[0][1]+r.Points[1][1])/2
		holder := -1
		if steps > mostSteps { // Writers mostly put a hole after its outer ring.
			at, _ := slices.BinarySearch(outer, k)
			holder = outer[max(at-1, 0)]
		} else {
			for _, o := range outer {
				steps += len(rings[o].Points)
				isSmaller := holder < 0 || areas[o] > areas[holder]
				if isSmaller && -areas[o] > areas[k] && rings[o].contains(x, y) {
					holder = o
				}
			}
		}
		if holder >= 0 {
			rings[k].Hole = true
			holes[holder] = append(holes[holder], rings[k])
		}
	}
	var nested []Ring
	for k, r := range rings {
		if !r.Hole {
			nested = append(append(nested, r), holes[k]...)
		}
	}
	return nested
}
