// Package fault makes an error say which package it comes from.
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
