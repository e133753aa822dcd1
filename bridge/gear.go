package bridge

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/ergodic/ergodic/bridge/internal/compile"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/registers"
	"github.com/ergodic/ergodic/bridge/internal/toolchain"
)

// CheckCompiler reports why cells cannot be compiled, or nil if they can. It makes a
// trial build, after which Go's build cache holds all that later ones need.
func CheckCompiler(ctx context.Context) error { return compile.Check(ctx) }

// gearVariable names the environment variable that can be "never" or "always", to compile nothing or every cell.
const gearVariable = "ERGODIC_COMPILE"

const (
	// warmWork takes yaegi about as long as the register machine needs to assemble a small function.
	warmWork = 256
	// hotWork is some hundredths of a second on the register machine. A build takes about one second.
	hotWork      = 1 << 22
	turnsPerLook = 2048
)

// A gear moves the functions of a notebook that prove warm to the register machine, and compiles hot ones in the
// background.
type gear struct {
	machine *machine.Machine
	// print writes to standard output, since nbgrader fails a cell that writes to standard error.
	print  func(string)
	mode   string
	ctx    context.Context
	cancel context.CancelFunc
	builds sync.WaitGroup
	notice sync.Once

	mutex sync.Mutex
	// waiting holds the functions for the next build, which starts when the one under way ends.
	waiting  []*machine.Function
	building bool
	failure  error
}

func newGear(m *machine.Machine, write func(string)) *gear {
	g := &gear{machine: m, print: write, mode: os.Getenv(gearVariable)}
	g.ctx, g.cancel = context.WithCancel(context.Background())
	m.Gearbox = machine.Gearbox{
		Assemble: g.assemble, WarmWork: warmWork, Hot: g.promote, HotWork: hotWork, Turns: turnsPerLook,
	}
	if g.mode == "never" {
		g.failure = toolchain.Unavailable(gearVariable + " is never")
		g.notice.Do(func() {})
	}
	return g
}

func (g *gear) close() {
	g.mutex.Lock()
	g.cancel()
	g.mutex.Unlock()
	g.builds.Wait()
}

// assemble returns nil if the register machine cannot take a function. That goes on in yaegi, so it is no error.
func (g *gear) assemble(f *machine.Function) *machine.Version {
	defer func() {
		if fault := recover(); fault != nil {
			g.print(fmt.Sprintf("Note: %s stays slow, through a fault of the kernel's: %v\n", f.Name, fault))
		}
	}()
	version, err := registers.Assemble(f)
	if err == nil && g.mode != "never" {
		compile.Reuse(version)
	}
	return version
}

func (g *gear) promote(hot *machine.Function) {
	// Its callers and callees are likely to be next, and add little to a build.
	warm := slices.DeleteFunc(g.machine.Called(), func(f *machine.Function) bool { return f.Work() < warmWork })
	g.mutex.Lock()
	defer g.mutex.Unlock()
	g.waiting = append(append(g.waiting, warm...), hot)
	if !g.building && g.ctx.Err() == nil {
		g.building = true
		g.builds.Go(func() {
			for batch := g.nextBatch(); batch != nil; batch = g.nextBatch() {
				g.compile(g.ctx, batch)
			}
		})
	}
}

func (g *gear) nextBatch() []*machine.Function {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	batch := g.waiting
	g.waiting, g.building = nil, batch != nil
	return batch
}

// compile promotes functions if it can. If it cannot they go on in the interpreter, so that is no error.
func (g *gear) compile(ctx context.Context, functions []*machine.Function) {
	if g.mode == "never" {
		return
	}
	err := compile.Compile(ctx, functions)
	if ctx.Err() != nil {
		return
	}
	g.mutex.Lock()
	g.failure = err
	g.mutex.Unlock()
	if err != nil {
		g.notice.Do(func() { g.print("Note: cells are interpreted, and so slower: " + g.why() + "\n") })
	}
}

// why says why the last build failed, or returns "".
func (g *gear) why() string {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	switch {
	case g.failure == nil:
		return ""
	case errors.As(g.failure, new(toolchain.Unavailable)):
		return g.failure.Error()
	}
	return fmt.Sprintf("the build failed: %.500s", g.failure)
}

// report says which of the functions that the last cell called are compiled, and why the others are not.
func (g *gear) report() string {
	names := map[string][]string{}
	const compiled, underWay, cold = "Compiled", "Interpreted, while being compiled", "Interpreted, as too little work to repay compiling"
	failed := "Interpreted, as " + g.why()
	called := g.machine.Called()
	var inlined []*machine.Function
	for _, f := range called {
		if f.IsCompiled() {
			inlined = append(inlined, f.Inlined()...)
		}
	}
	for _, f := range called {
		group := cold
		switch {
		case f.Wrapper || f.Code == nil || f.Name == machine.CellName && f.Work() < warmWork:
			continue
		case f.IsCompiled() || slices.Contains(inlined, f):
			group = compiled
		case g.why() != "":
			group = failed
		case f.Work() >= hotWork:
			group = underWay
		}
		if !slices.Contains(names[group], f.Name) {
			names[group] = append(names[group], f.Name)
		}
	}
	text := ""
	for _, group := range []string{compiled, underWay, cold, failed} {
		if len(names[group]) > 0 {
			text += group + ": " + strings.Join(names[group], ", ") + "\n"
		}
	}
	return text
}
