// Package awkward holds only a test, which gives every model the same awkward inputs.
package awkward
