// Package formats tells a file's format by its content, unpacks it, and hands it to its reader.
package formats

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ergodic/ergodic/samplers/frame/internal/jsondata"
	"github.com/ergodic/ergodic/samplers/frame/internal/parquet"
	"github.com/ergodic/ergodic/samplers/frame/internal/rdata"
	"github.com/ergodic/ergodic/samplers/frame/internal/spss"
	"github.com/ergodic/ergodic/samplers/frame/internal/stata"
	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
	"github.com/ergodic/ergodic/samplers/frame/internal/typed"
	"github.com/ergodic/ergodic/samplers/internal/textfile"
)

// ReadFile reads the table in a file.
func ReadFile(path string, opts tabular.Options) (*tabular.Table, error) {
	content, err := textfile.Load(path, tabular.MaxBytes)
	if errors.Is(err, textfile.ErrTooLarge) {
		err = tabular.ErrBytes()
	}
	if err != nil {
		return nil, err
	}
	return Parse(content, opts)
}

// Parse reads the table in a file's content.
func Parse(content string, opts tabular.Options) (*tabular.Table, error) {
	u := unpacker{chosen: opts.Table}
	content, err := u.unpack(content)
	if err != nil {
		return nil, err
	}
	opts.Table = u.chosen
	table, err := parse(content, opts)
	if err != nil && u.member != "" {
		return nil, fmt.Errorf("%s: %w", u.member, err)
	} else if err != nil {
		return nil, err
	}
	if len(u.others) > 0 {
		table.Note("The file %q was read. The archive also holds %s; the option Table picks another.",
			u.member, typed.Some(u.others))
	}
	return table, nil
}

// A typedFormat stores the types of its columns.
type typedFormat struct {
	name string
	read func(content string, t *typed.Table) (*tabular.Table, error)
	// hasTables is set if a file may hold several.
	hasTables bool
}

func parse(content string, opts tabular.Options) (*tabular.Table, error) {
	var format typedFormat
	var warning string
	switch {
	case stata.Is(content):
		format = typedFormat{name: "a Stata file", read: stata.Read}
	case spss.Is(content):
		format = typedFormat{name: "an SPSS file", read: spss.Read}
	case rdata.Is(content):
		format = typedFormat{name: "an R file", read: rdata.Read, hasTables: true}
	case parquet.Is(content):
		format = typedFormat{name: "a Parquet file", read: parquet.Read}
	case strings.HasPrefix(content, zipMagic):
	default:
		err := foreign(content)
		if err != nil {
			return nil, err
		}
		if content, warning, err = textfile.Decode(content, opts.Encoding); err != nil {
			return nil, err
		}
		if jsondata.Is(content) {
			format = typedFormat{name: "JSON", read: jsondata.Read, hasTables: true}
		}
	}
	if opts.Table != "" && !format.hasTables {
		return nil, errors.New("the option Table is set, but this is no archive, R file or JSON; for a workbook, set Sheet")
	}
	if format.read == nil {
		return tabular.Parse(content, warning, opts)
	}
	t, err := typed.New(format.name, opts)
	if err != nil {
		return nil, err
	}
	if warning != "" {
		t.Warn("%s", warning)
	}
	return format.read(content, t)
}
