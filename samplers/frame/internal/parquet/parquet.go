// Package parquet reads the columns of a Parquet file that have one value in each row.
//
// The metadata and the compression come from libraries. The pages are decoded here,
// so that no length which a file claims is believed beyond the limits.
package parquet

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
	"github.com/ergodic/ergodic/samplers/frame/internal/typed"
	"github.com/ergodic/ergodic/samplers/internal/cursor"
)

const magic = "PAR1"

type file struct {
	content string
	spent   int64
	zstd    *zstd.Decoder
	leaves  []*leaf
}

// A leaf is a column of the schema, and what has been read of it.
type leaf struct {
	format.SchemaElement
	file *file
	// name has the names of the groups that hold the column, joined by dots.
	name string
	// depth counts the column and those groups, as far as they are optional.
	depth int
	// list is the name of a list that holds the column, or "".
	list string

	batch
	// rows and dictionary have positions in the batch. A row has -1 where it is missing.
	rows, dictionary []int32
}

func (l *leaf) hasBytes() bool {
	return l.Type.V == format.ByteArray || l.Type.V == format.FixedLenByteArray || l.Type.V == format.Int96
}

// width is the size of a value in bytes, or 0 if it has none.
func (l *leaf) width() int {
	switch l.Type.V {
	case format.Int32, format.Float:
		return 4
	case format.Int64, format.Double:
		return 8
	case format.Int96:
		return 12
	case format.FixedLenByteArray:
		return int(l.TypeLength.V)
	}
	return 0
}

// Is tells a Parquet file from a table whose first heading begins as one does.
func Is(content string) bool {
	return strings.HasPrefix(content, magic) &&
		(strings.HasPrefix(content, magic+"\x15") || strings.Contains(content, "\x00"))
}

// Read returns the table in a Parquet file.
func Read(content string, t *typed.Table) (*tabular.Table, error) {
	f := &file{content: content}
	metadata, err := readFooter(content)
	if err != nil {
		return nil, err
	}
	if _, err := f.readSchema(metadata.Schema, leaf{}, 0); err != nil {
		return nil, err
	}
	for _, group := range metadata.RowGroups {
		if len(group.Columns) != len(f.leaves) {
			return nil, fmt.Errorf("%w: its schema does not match its rows", cursor.ErrShort)
		}
		if err := t.Reserve(int(group.NumRows), len(f.leaves)); err != nil {
			return nil, err
		}
	}
	fields := arrowFields(metadata.KeyValueMetadata)
	for j, l := range f.leaves {
		if l.list != "" {
			if j == 0 || f.leaves[j-1].list != l.list {
				t.LeaveOut(l.list, "a list in each row")
			}
			continue
		}
		for _, group := range metadata.RowGroups {
			if group.Columns[j].FilePath != "" {
				return nil, errors.New("this Parquet file only lists other files; read each of those")
			}
			if err := l.readChunk(&group.Columns[j].MetaData, int(group.NumRows)); err != nil {
				return nil, fmt.Errorf("column %.40q: %w", l.name, err)
			}
		}
		l.addTo(t, fields[l.name])
		l.batch, l.rows = batch{}, nil
	}
	return t.Finish()
}

func readFooter(content string) (*format.FileMetaData, error) {
	body, whole := strings.CutSuffix(content, magic)
	if !whole || len(body) < 8 {
		return nil, fmt.Errorf("%w: it lacks Parquet's footer", cursor.ErrShort)
	}
	tail := cursor.Cursor{Rest: body[len(body)-4:]}
	c := &cursor.Cursor{Rest: body[:len(body)-4]}
	c.Take(len(c.Rest) - tail.Count(4))
	metadata, err := decode[format.FileMetaData](c)
	if err == nil && metadata.EncryptionAlgorithm.Value != nil {
		return nil, errors.New("the Parquet file is encrypted, and cannot be read")
	}
	return metadata, err
}

// readSchema reads the element at the front of a flattened tree, within the group that outer describes,
// and returns the rest.
func (f *file) readSchema(elements []format.SchemaElement, outer leaf, level int) ([]format.SchemaElement, error) {
	if len(elements) == 0 {
		return nil, fmt.Errorf("%w: its schema ends early", cursor.ErrShort)
	}
	if level > deepest || len(outer.name) > 1000 || len(f.leaves) > tabular.MaxColumns {
		return nil, fmt.Errorf("the columns are nested more than %d deep, or there are more than %d",
			deepest, tabular.MaxColumns)
	}
	l := outer
	l.SchemaElement, l.file, elements = elements[0], f, elements[1:]
	if level == 1 {
		l.name = l.Name
	} else if level > 1 {
		l.name += "." + l.Name
	}
	if level > 0 && l.RepetitionType.V == format.Optional {
		l.depth++
	}
	if level > 0 && l.RepetitionType.V == format.Repeated && l.list == "" {
		l.list = cmp.Or(outer.name, l.name, "list")
	}
	if level > 0 && l.NumChildren.V == 0 && l.Type.Valid {
		f.leaves = append(f.leaves, &l)
	}
	for range l.NumChildren.V {
		var err error
		if elements, err = f.readSchema(elements, l, level+1); err != nil {
			return nil, err
		}
	}
	return elements, nil
}
