package machine

import (
	"reflect"
	"sync/atomic"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
)

// Native is the compiled form of a function.
type Native struct {
	// Body stands in for the interpreted body.
	Body forge.Body
	// Bind makes a function value that needs no reflection. Functions that defer have none.
	Bind func(captured []reflect.Value) unsafe.Pointer
}

type gear struct {
	native atomic.Pointer[Native]
}
