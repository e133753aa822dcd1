// Package fault makes an error say which package it comes from, and of what kind it is.
package fault

import (
	"fmt"
	"strings"
)

// In puts the package's name before the error, unless it already stands there. Defer it.
func In(pkg string, err *error) {
	if *err != nil && !strings.HasPrefix((*err).Error(), pkg+": ") {
		*err = fmt.Errorf("%s: %w", pkg, *err)
	}
}

// Of is fmt.Errorf for an error that errors.Is matches with the sentinel, whose own text is left out.
func Of(sentinel error, format string, args ...any) error {
	return classified{fmt.Errorf(format, args...), sentinel}
}

type classified struct {
	error
	sentinel error
}

func (c classified) Unwrap() []error { return []error{c.error, c.sentinel} }
