package bridge

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync/atomic"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lower"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/split"
	"github.com/ergodic/ergodic/bridge/internal/typecheck"
	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Execute runs one cell. A failure is a *kernel.Error.
func (s *Session) Execute(ctx context.Context, cell kernel.Cell, front kernel.Frontend) error {
	if err := errors.Join(forge.Verify(), s.console.Attach(front)); err != nil {
		return s.describe(err)
	}
	s.output.begin(cell.Count)
	s.offerTracer()
	err := s.execute(ctx, cell)
	s.console.Frontend()
	if err != nil {
		return s.describe(err)
	}
	return nil
}

func (s *Session) execute(ctx context.Context, cell kernel.Cell) error {
	if asked := question.FindStringSubmatch(cell.Code); asked != nil {
		return s.answer(asked[1] + asked[2])
	}
	parsed, err := s.parse(cell)
	if err != nil {
		return err
	}
	parsed.Trusted = cell.Trusted
	options, err := readMagics(parsed.Magics)
	if err != nil {
		return err
	}
	for _, magic := range parsed.Magics {
		if magic.Leading {
			if err := s.runMagic(ctx, magic.Text); err != nil {
				return err
			}
		}
	}
	if err := s.loadImports(ctx, parsed); err != nil {
		return err
	}
	unit, lowered, err := s.prepare(parsed)
	if err != nil {
		return err
	}
	for _, notice := range unit.Notices {
		s.output.advise("Note: " + notice + "\n")
	}
	s.reportSlips(unit.Warnings)
	if options.compiled || s.gear.mode == "always" {
		s.gear.compile(ctx, lowered.Functions)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if options.timed {
		defer s.startTimer()()
	}
	return s.run(ctx, unit, lowered, cell.Trusted)
}

func (s *Session) parse(cell kernel.Cell) (*split.Cell, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return split.Parse(s.files, fmt.Sprintf("cell[%d]", cell.Count), cell.Code, s.notebook.IsName)
}

// prepare checks a cell and, if it passes, makes its declarations the notebook's.
func (s *Session) prepare(cell *split.Cell) (*typecheck.Unit, *lower.Cell, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.program.Sweep()
	s.machine.Unload()
	unit, err := s.notebook.Check(cell)
	if err != nil {
		return nil, nil, err
	}
	defer s.machine.Changed()
	unit.Commit()
	lowered, err := s.program.Add(unit)
	return unit, lowered, err
}

func (s *Session) run(ctx context.Context, unit *typecheck.Unit, cell *lower.Cell, mustFinish bool) error {
	if unit.Program {
		s.console.ResetFlags()
	}
	undo := s.declareVariables(unit.Initialized)
	var initialized, finished atomic.Bool
	err := s.machine.Execute(mcmc.WithProgress(ctx, s.output.progress), unit.Program, func() {
		cell.Initialize()
		initialized.Store(true)
		cell.Run()
		finished.Store(true)
	})
	if !initialized.Load() {
		undo()
	}
	if err == nil && !unit.Program && !finished.Load() {
		// A program may end its main goroutine and go on, but a cell that does so has only stopped half-way.
		return errors.New("the cell did not reach its end: it called runtime.Goexit, or resumed an iter.Pull that was stopped with an earlier cell, and must be made again")
	}
	if exit := new(*machine.Exit); errors.As(err, exit) && (*exit).Code == 0 {
		err = nil
	}
	if err == nil && mustFinish && !finished.Load() {
		return errors.New("the cell was ended early, by os.Exit or runtime.Goexit")
	}
	return err
}

// declareVariables binds package-level variables at their zero values, as their
// initializers expect. It returns a function that puts back what was there.
func (s *Session) declareVariables(variables []*typecheck.Variable) (undo func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	defer s.machine.Changed()
	var steps []func()
	for _, v := range variables {
		earlier := s.notebook.Lookup(v.Name)
		if earlier == v {
			memory := s.program.Variable(v)
			saved := reflect.New(memory.Type()).Elem()
			saved.Set(memory)
			memory.SetZero()
			steps = append(steps, func() { memory.Set(saved) })
		}
		s.notebook.Bind(v)
		steps = append(steps, func() { s.notebook.Unbind(v, earlier) })
	}
	return func() {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		defer s.machine.Changed()
		for _, step := range steps {
			step()
		}
	}
}
