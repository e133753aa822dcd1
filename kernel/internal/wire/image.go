package wire

import (
	"encoding/base64"
	"encoding/binary"
	"math"
	"strings"
)

// Metadata returns the metadata of an output. Front ends ignore the resolution that a PNG states,
// and would show a dense one too large unless they were told its width.
func Metadata(data map[string]string) Object {
	if width := PNGWidth(data["image/png"]); width > 0 {
		return Object{"image/png": JSON(Object{"width": JSON(width)})}
	}
	return Object{}
}

// PNGWidth returns the width, in pixels of the page, of a PNG in base64.
// It returns 0 unless the PNG states its resolution straight after its header.
func PNGWidth(encoded string) int {
	var head struct {
		_         [16]byte // the signature, and the header's length and type
		Width     uint32
		_         [17]byte // the rest of the header, and the next chunk's length
		Type      [4]byte
		PerUnit   uint32
		_         uint32
		IsInMetre bool
	}
	decoded := base64.NewDecoder(base64.StdEncoding, strings.NewReader(encoded))
	if binary.Read(decoded, binary.BigEndian, &head) != nil {
		return 0
	}
	if string(head.Type[:]) != "pHYs" || !head.IsInMetre || head.PerUnit == 0 {
		return 0
	}
	const pagePixelsPerMetre = 96 / 0.0254
	return int(math.Round(float64(head.Width) / float64(head.PerUnit) * pagePixelsPerMetre))
}
