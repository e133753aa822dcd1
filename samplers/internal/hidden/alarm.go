package hidden

import "sync/atomic"

// An Alarm keeps the first failure of a draw that has no way to return one.
type Alarm struct{ first atomic.Pointer[error] }

// Err returns that failure, or nil.
func (a *Alarm) Err() error {
	if err := a.first.Load(); err != nil {
		return *err
	}
	return nil
}

// A Wire ties a variate.Stream, and those split from it, to an Alarm.
type Wire struct{ alarm *Alarm }

func (w *Wire) end() *Wire { return w }

// Watch ties the stream to the alarm.
func Watch(stream interface{ end() *Wire }, alarm *Alarm) { stream.end().alarm = alarm }

// Raise sets off the wire's alarm, if it has one.
func Raise(w Wire, err *error) {
	if w.alarm != nil {
		w.alarm.first.CompareAndSwap(nil, err)
	}
}
