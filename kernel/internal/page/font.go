package page

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"slices"

	"codeberg.org/go-fonts/latin-modern/lmmath"
)

// mathFontRule embeds a font with a MATH table. Many systems have none, and then brackets and roots do not stretch.
func mathFontRule() string {
	return "/* Latin Modern Math, by B. Jackowski, P. Strzelczyk and P. Pianowski, under the GUST Font License. */\n" +
		`@font-face { font-family: "Embedded Math"; src: url(` + dataURI("font/woff", woff(lmmath.TTF)) + "); }\n"
}

// woff compresses an OpenType font table by table, as WOFF 1.0 prescribes.
func woff(font []byte) []byte {
	const sfntHeader, sfntEntry, woffHeader, woffEntry = 12, 16, 44, 20
	order := binary.BigEndian
	tables := int(order.Uint16(font[4:]))
	start, sfntSize := woffHeader+tables*woffEntry, sfntHeader+tables*sfntEntry
	var directory, data []byte
	for entry := range slices.Chunk(font[sfntHeader:sfntSize], sfntEntry) {
		tag, checksum, offset, length := entry[:4], entry[4:8], order.Uint32(entry[8:]), entry[12:]
		table := font[offset:][:order.Uint32(length)]
		sfntSize += (len(table) + 3) &^ 3
		if packed := deflate(table); len(packed) < len(table) {
			table = packed
		}
		directory = append(directory, tag...)
		directory = order.AppendUint32(directory, uint32(start+len(data)))
		directory = order.AppendUint32(directory, uint32(len(table)))
		directory = slices.Concat(directory, length, checksum)
		data = append(append(data, table...), make([]byte, -len(table)&3)...)
	}
	header := make([]byte, woffHeader)
	copy(header, "wOFF"+string(font[:4]))
	order.PutUint32(header[8:], uint32(start+len(data)))
	order.PutUint16(header[12:], uint16(tables))
	order.PutUint32(header[16:], uint32(sfntSize))
	return slices.Concat(header, directory, data)
}

func deflate(data []byte) []byte {
	var out bytes.Buffer
	writer := zlib.NewWriter(&out)
	_, _ = writer.Write(data) // a buffer cannot fail
	writer.Close()
	return out.Bytes()
}
