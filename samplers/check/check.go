// Package check asserts numbers, and the laws of random ones.
//
// An assertion that fails panics with an error that gives both values and the
// tolerance, and so fails a notebook's cell. NaN fails every assertion. A Go test
// begins with
//
//	defer check.Test(t)
package check

import (
	"fmt"
	"math"
)

// A failure is what an assertion panics with.
type failure string

func (f failure) Error() string { return string(f) }

func fail(what, format string, args ...any) {
	panic(failure("check failed: " + what + ": " + fmt.Sprintf(format, args...)))
}

// A Tester is the part of *testing.T that Test needs.
type Tester interface {
	Helper()
	Errorf(format string, args ...any)
}

// Test turns a failed assertion into a failure of the test. It must be deferred.
// Other panics go on.
func Test(t Tester) {
	t.Helper()
	if err := caught(recover()); err != nil {
		t.Errorf("%v", err)
	}
}

// Try runs f, and returns its failed assertion or nil. Other panics go on.
func Try(f func()) (err error) {
	defer func() { err = caught(recover()) }()
	f()
	return nil
}

func caught(value any) error {
	if value == nil {
		return nil
	}
	if f, ok := value.(failure); ok {
		return f
	}
	panic(value)
}

// True asserts that the claim holds.
func True(claim string, holds bool) {
	if !holds {
		fail(claim, "got false, want true")
	}
}

// Close asserts that got is within tolerance of want. An infinity is close to itself alone.
func Close(what string, got, want, tolerance float64) {
	if !near(got, want, tolerance) {
		fail(what, "got %v, want %v ± %v (off by %.3g)", got, want, tolerance, got-want)
	}
}

func near(got, want, tolerance float64) bool {
	if math.IsInf(want, 0) {
		return got == want && tolerance >= 0
	}
	return math.Abs(got-want) <= tolerance && !math.IsInf(tolerance, 0)
}

// Relative asserts that got differs from want by at most the given share of want.
func Relative(what string, got, want, tolerance float64) {
	if !(tolerance >= 0) || got != want && !near(got, want, tolerance*math.Abs(want)) {
		fail(what, "got %v, want %v to a relative tolerance of %v (off by %.3g)", got, want, tolerance, (got-want)/math.Abs(want))
	}
}

// AllClose asserts Close of each element of two slices of one length, which is not 0.
func AllClose(what string, got, want []float64, tolerance float64) {
	if len(got) != len(want) || len(want) == 0 {
		fail(what, "got %d values, want %d, and there must be some", len(got), len(want))
	}
	for i := range got {
		if !near(got[i], want[i], tolerance) {
			Close(fmt.Sprintf("%s, at index %d", what, i), got[i], want[i], tolerance)
		}
	}
}

// Between asserts that lower ≤ got ≤ upper.
func Between(what string, got, lower, upper float64) {
	if !(lower <= got && got <= upper) {
		fail(what, "got %v, want between %v and %v", got, lower, upper)
	}
}

// Less asserts that smaller < larger.
func Less(what string, smaller, larger float64) {
	if !(smaller < larger) {
		fail(what, "got %v, want less than %v", smaller, larger)
	}
}
