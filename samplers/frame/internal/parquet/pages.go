package parquet

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/bits"
	"strings"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
	"github.com/ergodic/ergodic/samplers/internal/cursor"
)

// readChunk reads the pages that a column has in one group of rows.
func (l *leaf) readChunk(chunk *format.ColumnMetaData, rows int) error {
	start := chunk.DataPageOffset
	if at := chunk.DictionaryPageOffset; at > 0 && (at < start || start == 0) {
		start = at
	}
	c := &cursor.Cursor{Rest: l.file.content}
	c.Take(int(start))
	l.dictionary = nil
	for end := len(l.rows) + rows; len(l.rows) < end; {
		header, err := decode[format.PageHeader](c)
		if err != nil {
			return err
		}
		stored := c.Take(int(header.CompressedPageSize))
		if c.Err != nil || header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE([]byte(stored)) {
			return cursor.ErrShort
		}
		if err := l.readPage(header, stored, chunk.Codec, end-len(l.rows)); err != nil {
			return err
		}
	}
	return nil
}

func (l *leaf) readPage(header *format.PageHeader, stored string, codec format.CompressionCodec, mostRows int) error {
	size := int(header.UncompressedPageSize)
	levels := new(cursor.Cursor)
	if v2 := header.DataPageHeaderV2.V; header.Type == format.DataPageV2 {
		// The levels of this kind of page stand outside its compression.
		outer := cursor.Cursor{Rest: stored}
		outer.Take(int(v2.RepetitionLevelsByteLength))
		levels = outer.Part(int(v2.DefinitionLevelsByteLength))
		size, stored = size-len(stored)+len(outer.Rest), outer.Rest
		if v2.IsCompressed.Valid && !v2.IsCompressed.V {
			codec = format.Uncompressed
		}
	}
	content, err := l.file.decompress(stored, size, codec)
	if err != nil {
		return err
	}
	c := &cursor.Cursor{Rest: content}
	switch header.Type {
	case format.DictionaryPage:
		n := int(header.DictionaryPageHeader.V.NumValues)
		if n < 0 || n > tabular.MaxCells {
			return cursor.ErrShort
		}
		l.dictionary = l.store(l.plain(c, n))
		return errors.Join(c.Err, l.file.spend(8*n))
	case format.DataPage:
		page := header.DataPageHeader.V
		if l.depth > 0 {
			if page.DefinitionLevelEncoding != format.RLE {
				return fmt.Errorf("it has Parquet's encoding %v, which is not read", page.DefinitionLevelEncoding)
			}
			levels = c.Part(c.Int(4))
		}
		return l.readRows(levels, c, int(page.NumValues), mostRows, page.Encoding)
	case format.DataPageV2:
		page := header.DataPageHeaderV2.V
		return l.readRows(levels, c, int(page.NumValues), mostRows, page.Encoding)
	}
	return nil
}

// readRows reads n rows. One has a value if its level of definition is the column's depth.
func (l *leaf) readRows(levels, c *cursor.Cursor, n, mostRows int, encoding format.Encoding) error {
	if n < 0 || n > mostRows {
		return cursor.ErrShort
	}
	present := n
	var defined []uint64
	if l.depth > 0 {
		if defined = hybrid(levels, n, bits.Len(uint(l.depth))); levels.Err != nil {
			return levels.Err
		}
		for _, level := range defined {
			if level != uint64(l.depth) {
				present--
			}
		}
	}
	positions, err := l.readPositions(c, present, encoding)
	if err != nil {
		return err
	}
	for i := range n {
		if defined != nil && defined[i] != uint64(l.depth) {
			l.rows = append(l.rows, -1)
			continue
		}
		l.rows, positions = append(l.rows, positions[0]), positions[1:]
	}
	return nil
}

// readPositions reads n values, and returns where the leaf has each.
func (l *leaf) readPositions(c *cursor.Cursor, n int, encoding format.Encoding) ([]int32, error) {
	const oldDictionary format.Encoding = 2 // PLAIN_DICTIONARY, which Parquet has since renamed
	if n == 0 || encoding != oldDictionary && encoding != format.RLEDictionary {
		b, err := l.values(c, n, encoding)
		return l.store(b), err
	}
	var positions []int32
	for _, index := range hybrid(c, n, c.Count(1)) {
		if index >= uint64(len(l.dictionary)) {
			return nil, cursor.ErrShort
		}
		positions = append(positions, l.dictionary[index])
	}
	return positions, c.Err
}

// store keeps a batch, and returns where each of its values is.
func (l *leaf) store(b batch) []int32 {
	positions := make([]int32, len(b.bits)+len(b.bytes))
	for i := range positions {
		positions[i] = int32(len(l.bits) + len(l.bytes) + i)
	}
	l.bits = append(l.bits, b.bits...)
	l.bytes = append(l.bytes, b.bytes...)
	return positions
}

// spend counts bytes against the limit on what the file may unpack to.
func (f *file) spend(size int) error {
	if size < 0 {
		return cursor.ErrShort
	}
	if f.spent += int64(size); f.spent > tabular.MaxBytes {
		return tabular.ErrBytes()
	}
	return nil
}

// decompress never makes more than the size that the page declares.
func (f *file) decompress(stored string, size int, codec format.CompressionCodec) (string, error) {
	if err := f.spend(size); err != nil || codec == format.Uncompressed || size == 0 {
		return stored, err
	}
	var stream io.Reader
	var content []byte
	var err error
	switch codec {
	case format.Snappy:
		if n, _ := snappy.DecodedLen([]byte(stored[:min(len(stored), 10)])); n == size {
			content, err = snappy.Decode(nil, []byte(stored))
		}
	case format.Lz4Raw:
		content = make([]byte, min(size, 256*len(stored)))
		var n int
		n, err = lz4.UncompressBlock([]byte(stored), content)
		content = content[:max(n, 0)]
	case format.Gzip:
		stream, err = gzip.NewReader(strings.NewReader(stored))
	case format.Brotli:
		stream = brotli.NewReader(strings.NewReader(stored))
	case format.Zstd:
		if f.zstd == nil {
			f.zstd, _ = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1)) // The option is valid.
		}
		stream, err = f.zstd, f.zstd.Reset(strings.NewReader(stored))
	default:
		return "", fmt.Errorf("it has Parquet's compression %v, which is not read; save the file with Snappy or Zstandard",
			codec)
	}
	if err == nil && stream != nil {
		var buffer bytes.Buffer
		_, err = io.Copy(&buffer, io.LimitReader(stream, int64(size)+1))
		content = buffer.Bytes()
	}
	if err != nil || len(content) != size {
		return "", fmt.Errorf("%w: a page does not decompress", cursor.ErrShort)
	}
	return string(content), nil
}
