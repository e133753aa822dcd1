// Package hidden lets our packages reach parts of each other's exported types. A type embeds
// one of these under an unexported alias, and exports nothing by that.
package hidden

import (
	"context"
	"slices"

	"github.com/ergodic/ergodic/samplers/report"
)

// Columns are a model matrix, which may share its memory with a frame.
type Columns [][]float64

func (c Columns) held() Columns { return c }

// ColumnsOf returns the columns of a frame.Design, which the caller must not change.
func ColumnsOf(design interface{ held() Columns }) [][]float64 { return design.held() }

// A Term names its columns of a model matrix, and the columns of the data from which they come.
type Term struct {
	Label          string
	Names, Sources []string
	// First is the place of its first column.
	First int
	// Levels are set for a factor that stands alone, whose columns are their indicators.
	Levels []string
}

// HasBaseline reports whether the first of a factor's levels has no column.
func (t Term) HasBaseline() bool { return len(t.Levels) > len(t.Names) }

// Terms are those of a model matrix.
type Terms []Term

func (t Terms) parts() Terms { return t }

// TermsOf returns the terms of a frame.Design, which the caller must not change.
func TermsOf(design interface{ parts() Terms }) []Term { return design.parts() }

// A Preparation is slow work that all of a sampler's chains share, and that the first to start
// would otherwise do where no context reaches. It keeps its result, and fails only if cancelled.
type Preparation func(ctx context.Context) error

func (p Preparation) work() Preparation { return p }

// Prepare does the sampler's Preparation, if it has one.
func Prepare[Sampler any](ctx context.Context, sampler Sampler) error {
	if s, ok := any(sampler).(interface{ work() Preparation }); ok && s.work() != nil {
		return s.work()(ctx)
	}
	return nil
}

// Notes are shown under a frame.Frame.
type Notes []report.Note

func (n *Notes) shown() *Notes { return n }

// Warn adds a warning to a frame that the caller has just made.
func Warn(frame interface{ shown() *Notes }, text string) {
	notes := frame.shown()
	*notes = append(slices.Clip(*notes), report.Note{Text: text, Warning: true})
}
