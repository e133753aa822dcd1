// Package memory tells how much memory a new allocation can count on.
package memory

import (
	"fmt"
	"runtime/debug"
)

// assumed stands in where the system does not say.
const assumed = 64 << 30

// Available returns an estimate, in bytes, that respects GOMEMLIMIT.
func Available() float64 { return min(system(), float64(debug.SetMemoryLimit(-1))) }

// Size formats a number of bytes.
func Size(bytes float64) string {
	switch {
	case bytes >= 1e12:
		return fmt.Sprintf("%.1f TB", bytes/1e12)
	case bytes >= 1e9:
		return fmt.Sprintf("%.1f GB", bytes/1e9)
	}
	return fmt.Sprintf("%.0f MB", bytes/1e6)
}
