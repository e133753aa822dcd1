// Package display turns values into what a notebook shows.
package display

import (
	"fmt"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

// A Bundle holds one value in several forms, by MIME type. Binary forms are in base64.
type Bundle map[string]string

// Options say how to render. The zero value is sensible.
type Options struct {
	// PNG sends figures as PNG in place of SVG, which suits export to PDF.
	PNG bool
}

// Render returns the forms of a value. There is always one in text/plain.
func Render(value any, _ Options) (Bundle, error) {
	if progress, ok := value.(mcmc.Progress); ok {
		return Bundle{"text/plain": fmt.Sprint(progress.Done, "/", progress.Total)}, nil
	}
	return Bundle{"text/plain": fmt.Sprint(value)}, nil
}

// Show shows values in the middle of a cell. Outside a notebook it prints their plain text.
func Show(values ...any) {
	for _, value := range values {
		fmt.Println(value)
	}
}
