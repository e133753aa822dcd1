package ops

import (
	"reflect"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

func twoWay(t reflect.Type) reflect.Type { return reflect.ChanOf(reflect.BothDir, t.Elem()) }

// MakeChan (size) is make.
func MakeChan(t reflect.Type) Op {
	t = twoWay(t)
	return Func(func(size int) unsafe.Pointer {
		if size < 0 || t.Elem().Size() > 0 && uintptr(size) > (1<<48)/t.Elem().Size() {
			panic(runtimeError("makechan: size out of range"))
		}
		machine.Reserve(size, t.Elem().Size())
		return forge.WordOf(reflect.MakeChan(t, size))
	})
}

// Close is close.
var Close = Func(func(c unsafe.Pointer) { close(*(*chan struct{})(unsafe.Pointer(&c))) })

// A Case is a send or a receive on a channel of the given type.
type Case struct {
	Channel reflect.Type
	Send    bool
}

// Select is a select statement that an interrupt can end; a lone send or receive is one too.
// It takes the frame and, for each case, the channel and any value to send. It returns the
// chosen case or -1, whether a receive got a value, and a value for each case that receives.
func Select(cases []Case, blocking bool) Op {
	in, out := list{shape.Word}, list{shape.Int, shape.Bool}
	resultOf := make([]int, len(cases))
	for i, c := range cases {
		if in = append(in, shape.Word); c.Send {
			in = append(in, shape.Of(c.Channel.Elem()))
		} else {
			resultOf[i], out = len(out), append(out, shape.Of(c.Channel.Elem()))
		}
	}
	return onValues(in, out, func(in values) values {
		choices := make([]reflect.SelectCase, len(cases), len(cases)+1)
		next := 1
		for i, c := range cases {
			choices[i] = reflect.SelectCase{Dir: reflect.SelectRecv, Chan: forge.FromWord(c.Channel, forge.WordOf(in[next]))}
			if next++; c.Send {
				choices[i].Dir, choices[i].Send = reflect.SelectSend, forge.Retype(in[next], c.Channel.Elem())
				next++
			}
		}
		chosen, received, ok := choose(choices, blocking, (*machine.Frame)(forge.WordOf(in[0])))
		results := values{reflect.ValueOf(chosen), reflect.ValueOf(ok)}
		for _, t := range out[2:] {
			results = append(results, reflect.Zero(t))
		}
		if ok {
			results[resultOf[chosen]] = forge.Retype(received, out[resultOf[chosen]])
		}
		return results
	})
}

func choose(choices []reflect.SelectCase, blocking bool, fr *machine.Frame) (chosen int, received reflect.Value, ok bool) {
	// Trying first spares the goroutines of a run from meeting at the lock of its stop channel.
	chosen, received, ok = try(choices)
	switch {
	case chosen < len(choices):
		return chosen, received, ok
	case !blocking:
		return -1, received, false
	}
	chosen, received, ok = reflect.Select(append(choices, reflect.SelectCase{Dir: reflect.SelectRecv, Chan: reflect.ValueOf(fr.Stopping())}))
	if chosen == len(choices) {
		machine.Stop()
	}
	return chosen, received, ok
}

// try is a select whose default has the index len(choices).
func try(choices []reflect.SelectCase) (chosen int, received reflect.Value, ok bool) {
	if len(choices) != 1 {
		return reflect.Select(append(choices, reflect.SelectCase{Dir: reflect.SelectDefault}))
	}
	only, isDone := choices[0], false
	if only.Dir == reflect.SelectSend {
		isDone = only.Chan.TrySend(only.Send)
	} else {
		received, ok = only.Chan.TryRecv()
		isDone = received.IsValid()
	}
	if isDone {
		return 0, received, ok
	}
	return 1, received, false
}
