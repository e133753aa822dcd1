package canvas

import (
	"cmp"
	"image"
	"image/color"
	"maps"
	"slices"

	"golang.org/x/image/draw"
)

// compactPNG gives up resolution, and then shades, until the file is small. Only dense figures lose either.
func compactPNG(picture *image.RGBA) ([]byte, error) {
	const small, finest, coarsest = 80 << 10, 6, 48
	data, err := encodePNG(paletted(picture, finest), dotsPerInch)
	if err != nil || len(data) <= small {
		return data, err
	}
	half := image.NewRGBA(image.Rectangle{Max: picture.Rect.Max.Div(2)})
	draw.ApproxBiLinear.Scale(half, half.Rect, picture, image.Rectangle{Max: half.Rect.Max.Mul(2)}, draw.Src, nil)
	for tolerance := finest; err == nil && len(data) > small && tolerance <= coarsest; tolerance *= 2 {
		data, err = encodePNG(paletted(half, tolerance), dotsPerInch/2)
	}
	return data, err
}

// paletted reduces an opaque picture to 256 colours or fewer. The commonest stay exact,
// and the others, most of them at the edges of lines, take one within tolerance, if that leaves few enough.
func paletted(picture *image.RGBA, tolerance int) *image.Paletted {
	counts := map[color.RGBA]int{}
	eachRun(picture, func(c color.RGBA, start, end int) { counts[c] += end - start })
	colors := slices.SortedFunc(maps.Keys(counts), func(a, b color.RGBA) int {
		return cmp.Or(counts[b]-counts[a], cmp.Compare(a.R, b.R), cmp.Compare(a.G, b.G), cmp.Compare(a.B, b.B))
	})
	var palette color.Palette
	var indices map[color.RGBA]uint8
	for ; indices == nil; tolerance += tolerance / 2 {
		palette, indices = cluster(colors, tolerance)
	}
	reduced := image.NewPaletted(picture.Rect, palette)
	eachRun(picture, func(c color.RGBA, start, end int) {
		index := indices[c]
		for i := start; i < end; i++ {
			reduced.Pix[i] = index
		}
	})
	return reduced
}

// eachRun visits the runs of equal pixels, which it counts along the rows.
func eachRun(picture *image.RGBA, visit func(c color.RGBA, start, end int)) {
	pixel := func(i int) [4]uint8 { return [4]uint8(picture.Pix[4*i:]) }
	for start, total := 0, len(picture.Pix)/4; start < total; {
		first, end := pixel(start), start+1
		for end < total && pixel(end) == first {
			end++
		}
		visit(color.RGBA{R: first[0], G: first[1], B: first[2], A: 255}, start, end)
		start = end
	}
}

// cluster gives each colour the first entry within tolerance of it, or a new one. It returns nil if 256 are too few.
func cluster(colors []color.RGBA, tolerance int) (color.Palette, map[color.RGBA]uint8) {
	near := func(a, b uint8) bool { return int(max(a, b)-min(a, b)) <= tolerance }
	var entries []color.RGBA
	var palette color.Palette
	indices := make(map[color.RGBA]uint8, len(colors))
	for _, c := range colors {
		index := slices.IndexFunc(entries, func(e color.RGBA) bool {
			return near(e.R, c.R) && near(e.G, c.G) && near(e.B, c.B)
		})
		if index < 0 {
			if index = len(entries); index == 256 {
				return nil, nil
			}
			entries = append(entries, c)
			palette = append(palette, c)
		}
		indices[c] = uint8(index)
	}
	return palette, indices
}
