package spatial

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/samplers/frame"
)

const (
	mostGeoJSONBytes = 64 << 20
	deepestGeoJSON   = 32
	// mostGeoJSONObjects keeps a file of empty objects from taking many times its size.
	mostGeoJSONObjects = 4 * mostRegions
)

// geoObject has the members of every kind of GeoJSON object (RFC 7946).
type geoObject struct {
	Type        string
	ID          json.RawMessage
	Properties  map[string]json.RawMessage
	Features    []*geoObject
	Geometry    *geoObject
	Geometries  []*geoObject
	Coordinates json.RawMessage
}

// ReadGeoJSON reads the outlines of a map, for plots.Choropleth. Each feature is named
// by the given property, or by its id if that is "". The frame has a row for each vertex:
// region, ring, hole (1 or 0), and lon and lat, or x and y if they cannot be degrees.
//
// The file may be compressed with gzip, and may hold 64 MiB and 4 million objects, nested 32 deep.
func ReadGeoJSON(path, property string) (*frame.Frame, error) {
	text, err := loadText(path, mostGeoJSONBytes)
	if err != nil {
		return nil, err
	}
	f, err := parseGeoJSON(text, property)
	if err != nil {
		return nil, fmt.Errorf("spatial: %s: %w", path, err)
	}
	return f, nil
}

func checkNesting(text string) error {
	depth, objects, quoted := 0, 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == ']' || c == '}':
			depth--
		case c == '{':
			depth, objects = depth+1, objects+1
		case c == '[':
			depth++
		}
		if depth > deepestGeoJSON || objects > mostGeoJSONObjects {
			return fmt.Errorf("it is nested more than %d deep, or has more than %d objects", deepestGeoJSON, mostGeoJSONObjects)
		}
	}
	return nil
}

func parseGeoJSON(text, property string) (*frame.Frame, error) {
	if err := checkNesting(text); err != nil {
		return nil, err
	}
	var root geoObject
	if err := json.Unmarshal([]byte(text), &root); err != nil {
		if syntax := new(json.SyntaxError); errors.As(err, &syntax) {
			return nil, fmt.Errorf("line %d is not valid JSON: %w", 1+strings.Count(text[:syntax.Offset], "\n"), err)
		}
		return nil, fmt.Errorf("it is not GeoJSON: %w", err)
	}
	features := root.Features
	if root.Type == "Feature" {
		features = []*geoObject{&root}
	} else if root.Type != "FeatureCollection" {
		return nil, fmt.Errorf("its type is %.40q, but must be FeatureCollection or Feature", root.Type)
	}
	var v vertices
	for k, feature := range features {
		name, err := feature.name(property)
		before := len(v.x)
		if err == nil {
			err = v.add(name, feature.Geometry)
		}
		if err != nil {
			return nil, fmt.Errorf("feature %d: %w", k+1, err)
		}
		v.endFeature(name, before)
	}
	return v.frame()
}

// endFeature takes note of a feature, given the number of vertices before it.
func (v *vertices) endFeature(name string, before int) {
	if v.uses == nil {
		v.uses = make(map[string]int)
	}
	if len(v.x) == before {
		v.bare = append(v.bare, name)
	} else if v.uses[name]++; v.uses[name] == 2 {
		v.shared = append(v.shared, name)
	}
}

func (v *vertices) frame() (*frame.Frame, error) {
	if len(v.x) == 0 {
		return nil, errors.New("it has no polygons")
	}
	x, y := "lon", "lat"
	if v.projected {
		x, y = "x", "y"
	}
	f, err := frame.New(frame.Text("region", v.region), frame.Ints("ring", v.ring), frame.Ints("hole", v.hole), frame.Numbers(x, v.x), frame.Numbers(y, v.y))
	if err == nil && v.bare != nil {
		f = f.WithNote(fmt.Sprintf("Features with no polygon: %s.", someOf(v.bare)))
	}
	if err == nil && v.shared != nil {
		f = f.WithNote(fmt.Sprintf("Names that several features share, which become one region each: %s. If they are different places, name them by another property.", someOf(v.shared)))
	}
	return f, err
}

func (g *geoObject) name(property string) (name string, err error) {
	if g == nil {
		return "", errors.New("it is null")
	}
	raw, what := g.ID, "id"
	if property != "" {
		raw, what = g.Properties[property], fmt.Sprintf("property %q", property)
	}
	if json.Unmarshal(raw, &name) == nil && name != "" {
		return name, nil
	}
	// A whole number keeps all its digits, and 7.0 is written as a frame writes it.
	if _, err := strconv.ParseInt(string(raw), 10, 64); err == nil || errors.Is(err, strconv.ErrRange) && !bytes.ContainsAny(raw, ".eE") {
		return string(raw), nil
	} else if number, err := strconv.ParseFloat(string(raw), 64); err == nil {
		return strconv.FormatFloat(number, 'f', -1, 64), nil
	}
	return "", fmt.Errorf("its %s is missing or empty, so it has no name; its properties are %s", what, someOf(slices.Sorted(maps.Keys(g.Properties))))
}

type vertices struct {
	region     []string
	ring, hole []int
	x, y       []float64
	rings      int
	projected  bool
	// bare lists the features with no polygon, and shared the names that several have.
	bare, shared []string
	uses         map[string]int
}

// addVertex adds to the last ring.
func (v *vertices) addVertex(region string, hole int, x, y float64) {
	v.region, v.ring, v.hole = append(v.region, region), append(v.ring, v.rings), append(v.hole, hole)
	v.x, v.y = append(v.x, x), append(v.y, y)
	v.projected = v.projected || math.Abs(x) > 360 || math.Abs(y) > 90.001
}

func (v *vertices) add(region string, g *geoObject) (err error) {
	// A pointer tells null from 0.
	polygons := make([][][][]*float64, 1)
	switch {
	case g == nil:
	case g.Type == "Polygon":
		err = json.Unmarshal(g.Coordinates, &polygons[0])
	case g.Type == "MultiPolygon":
		err = json.Unmarshal(g.Coordinates, &polygons)
	case g.Type == "GeometryCollection":
		for _, part := range g.Geometries {
			if err := v.add(region, part); err != nil {
				return err
			}
		}
	case !slices.Contains([]string{"Point", "MultiPoint", "LineString", "MultiLineString"}, g.Type):
		return fmt.Errorf("there is no geometry of type %.40q", g.Type)
	}
	if err != nil {
		return fmt.Errorf("its coordinates are not those of a %s: %w", g.Type, err)
	}
	for _, polygon := range polygons {
		for k, ring := range polygon {
			v.rings++
			for _, p := range ring {
				if len(ring) < 3 || len(p) < 2 || p[0] == nil || p[1] == nil {
					return errors.New("a ring needs three positions or more, each of two numbers")
				}
				v.addVertex(region, min(k, 1), *p[0], *p[1])
			}
		}
	}
	return nil
}
