package tabular

import "fmt"

// The limits on a file of any format, after any decompression. Tests lower them.
var (
	MaxBytes int64 = 1 << 30
	MaxCells       = 100_000_000
)

// MaxColumns bounds a format in which a column can take much less room than in memory.
const MaxColumns = 1_000_000

// ErrBytes returns the error for a file of over MaxBytes.
func ErrBytes() error {
	return fmt.Errorf("the file holds more than the limit of %d MiB; save fewer rows or columns", MaxBytes>>20)
}

// ErrCells returns the error for a table of over MaxCells.
func ErrCells() error {
	return fmt.Errorf("the table has more than the limit of %d cells; save fewer rows or columns", MaxCells)
}
