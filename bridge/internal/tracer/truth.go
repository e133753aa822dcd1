package tracer

import "github.com/ergodic/ergodic/samplers/tape"

// A truth is a bool in a frame. Unless it depends on the point, its first byte is that bool as Go holds it.
type truth struct {
	state     uint8
	condition float64
}

const dependent = 2

func truthOf(condition float64) truth {
	switch {
	case tape.IsHandle(condition):
		return truth{dependent, condition}
	case condition != 0:
		return truth{state: 1}
	}
	return truth{}
}

// asCondition returns the truth as the tape has it.
func (v truth) asCondition() float64 {
	if v.state == dependent {
		return v.condition
	}
	return float64(v.state)
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// settle makes the slot hold its value as Go does, by a guard if need be.
func (t *trace) settle(fr *frame, s *slot) {
	if !s.isTruth {
		return
	}
	if v := held[truth](fr, s.offset); v.state == dependent {
		*v = truthOf(indicator(t.decide(v.condition)))
	}
}

func (t *trace) settleAll(fr *frame, slots []slot) {
	for i := range slots {
		t.settle(fr, &slots[i])
	}
}

func (t *trace) not(condition float64) float64 { return t.Apply(tape.Not, condition) }

// either is Select for conditions.
func (t *trace) either(condition, then, otherwise float64) float64 {
	switch {
	case then == otherwise:
		return then
	case then == 1 && otherwise == 0:
		return condition
	case then == 1:
		return t.Apply(tape.Or, condition, otherwise)
	case otherwise == 0:
		return t.Apply(tape.And, condition, then)
	}
	return t.Apply(tape.Or, t.Apply(tape.And, condition, then), t.Apply(tape.And, t.not(condition), otherwise))
}
