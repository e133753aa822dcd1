package spatial

import (
	"fmt"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/shapefile"
)

// ReadShapefile reads the outlines of a map, in the form that [ReadGeoJSON] gives. The path is that of a
// .shp file with its .dbf file beside it, or of a zip archive of them. Each feature is named by the given
// field, or by its number from 1 if that is "". Each file may hold 256 MiB, and the map a million features.
func ReadShapefile(path, field string) (*frame.Frame, error) {
	outlines, err := readShapefile(path, field)
	if err != nil {
		return nil, fmt.Errorf("spatial: %s: %w", path, err)
	}
	return outlines, nil
}

func readShapefile(path, field string) (*frame.Frame, error) {
	files, err := shapefile.Load(path)
	if err != nil {
		return nil, err
	}
	features, err := files.Features(field)
	if err != nil {
		return nil, err
	}
	var v vertices
	for _, feature := range features {
		before := len(v.x)
		for _, ring := range feature.Rings {
			v.rings++
			hole := 0
			if ring.Hole {
				hole = 1
			}
			for _, p := range ring.Points {
				v.addVertex(feature.Name, hole, p[0], p[1])
			}
		}
		v.endFeature(feature.Name, before)
	}
	return v.frame()
}
