package native

import (
	"reflect"

	"gonum.org/v1/gonum/optimize"

	"github.com/ergodic/ergodic/bridge/internal/machine"
)

// minimize is optimize.Minimize, which runs both the method and the problem on goroutines of its own.
func (s spawning) minimize(
	p optimize.Problem, x []float64, settings *optimize.Settings, method optimize.Method,
) (*optimize.Result, error) {
	switch {
	case method != nil:
	case p.Grad != nil:
		method = new(optimize.LBFGS)
	default:
		method = new(optimize.NelderMead)
	}
	switch method := method.(type) {
	case *optimize.BFGS, *optimize.Newton, *optimize.NelderMead, *optimize.CmaEsChol:
		square(len(x))
	case *optimize.LBFGS:
		matrix(method.Store, 2*len(x))
	}
	caller := s.Caller()
	guarded := p
	if p.Func != nil {
		guarded.Func = on(caller, p.Func)
	}
	if p.Grad != nil {
		guarded.Grad = filling(caller, p.Grad)
	}
	if p.Hess != nil {
		guarded.Hess = filling(caller, p.Hess)
	}
	defer s.discardIfHalted()
	return optimize.Minimize(guarded, x, settings, guardedMethod{method, p, caller})
}

type guardedMethod struct {
	optimize.Method
	problem optimize.Problem
	caller  machine.Caller
}

func (m guardedMethod) Init(dim, tasks int) int {
	if tasks = m.Method.Init(dim, tasks); tasks < 1 {
		panic("optimize: the method must run at least one task: check Settings.Concurrent and its Init")
	}
	return tasks
}

func (m guardedMethod) Status() (optimize.Status, error) {
	reporter, ok := m.Method.(optimize.Statuser)
	if !ok {
		panic("optimize: the method sent MethodDone, but has no Status method")
	}
	return reporter.Status()
}

func (m guardedMethod) Run(operations chan<- optimize.Task, results <-chan optimize.Task, tasks []optimize.Task) {
	if t := reflect.TypeOf(m.Method); t.Kind() != reflect.Pointer || t.Elem().PkgPath() != gonum+"optimize" {
		operations = m.checked(operations)
	}
	m.caller.Do(func() { m.Method.Run(operations, results, tasks) })
}

// checked returns a channel that passes on to operations those tasks that the library can carry out.
func (m guardedMethod) checked(operations chan<- optimize.Task) chan<- optimize.Task {
	unchecked := make(chan optimize.Task, cap(operations))
	go m.caller.Do(func() {
		for task := range unchecked {
			if !m.isPossible(task) {
				panic("optimize: the method sent a task that cannot be carried out: " + task.Op.String())
			}
			operations <- task
		}
		close(operations)
	})
	return unchecked
}

func (m guardedMethod) isPossible(task optimize.Task) bool {
	switch task.Op {
	case optimize.NoOperation, optimize.MajorIteration, optimize.MethodDone:
		return true
	}
	possible := optimize.FuncEvaluation
	if m.problem.Grad != nil {
		possible |= optimize.GradEvaluation
	}
	if m.problem.Hess != nil {
		possible |= optimize.HessEvaluation
	}
	return task.Location != nil && task.Op&^possible == 0
}
