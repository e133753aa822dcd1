//go:build !linux

package atomicfile

import (
	"errors"
	"os"
)

// createUnnamed returns nil, as only Linux can give a file its name last.
func createUnnamed(string) *os.File { return nil }

func link(*os.File, string) error { return errors.ErrUnsupported }
