package bridge

import (
	"context"
	"fmt"
	"go/types"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ergodic/ergodic/bridge/internal/assist"
	"github.com/ergodic/ergodic/bridge/internal/library/bundle"
	"github.com/ergodic/ergodic/bridge/internal/shell"
	"github.com/ergodic/ergodic/bridge/internal/source"
	"github.com/ergodic/ergodic/bridge/internal/split"
	"github.com/ergodic/ergodic/bridge/internal/typecheck"
	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/samplers/report"
)

// A magic is a command to the kernel, on a line of its own.
type magic struct {
	name, argument, help string
	// leading magics must come before the cell's code.
	leading bool
	// run is nil for a magic that only says how to run the cell.
	run func(s *Session, ctx context.Context, argument string) error
}

func magics() []magic {
	return []magic{
		{"%help", "", "Show this help.", false, (*Session).help},
		{"%vars", "", "List the notebook's variables, constants, types and functions.", false, (*Session).listNames},
		{"%reset", "", "Forget them all, and stop the goroutines of earlier cells.", true, func(s *Session, _ context.Context, _ string) error {
			s.reset()
			return nil
		}},
		{"%cd", "[folder]", "Change the working folder, and show it.", false, (*Session).changeFolder},
		{"%figures", "svg|png", "Choose the form of figures. PNG suits export to PDF.", false, (*Session).chooseFigures},
		{"%require", "module@version", "Make the packages of another Go module importable.", true, (*Session).requireModule},
		{"%%time", "", "Time the cell, and say which of its functions are compiled.", true, nil},
		{"%%compile", "", "Compile the cell before running it. Hot code is compiled anyway, a moment later.", true, nil},
	}
}

// cellOptions are what magics say of how to run a cell.
type cellOptions struct{ timed, compiled bool }

func findMagic(line string) (m magic, argument string, ok bool) {
	name := strings.Fields(line)[0]
	index := slices.IndexFunc(magics(), func(m magic) bool { return m.name == name })
	if index < 0 {
		return magic{}, "", false
	}
	return magics()[index], strings.TrimSpace(line[len(name):]), true
}

// readMagics checks a cell's magics before any is run.
func readMagics(lines []split.Magic) (options cellOptions, err error) {
	for _, line := range lines {
		m, argument, ok := findMagic(line.Text)
		problem := source.Problem{Pos: line.Pos}
		switch {
		case line.Text[0] == '!':
		case !ok:
			problem.Message, problem.Hint = "unknown magic "+strings.Fields(line.Text)[0], "%help lists the magics"
		case m.leading && !line.Leading:
			problem.Message = m.name + " must come before the cell's code"
		case m.argument == "" && argument != "":
			problem.Message = m.name + " takes no argument"
		}
		if problem.Message != "" {
			return options, source.Problems{problem}
		}
		options.timed = options.timed || m.name == "%%time"
		options.compiled = options.compiled || m.name == "%%compile"
	}
	return options, nil
}

func (s *Session) runMagic(ctx context.Context, line string) error {
	if command, ok := strings.CutPrefix(line, "!"); ok {
		return shell.Run(ctx, command)
	}
	if m, argument, _ := findMagic(line); m.run != nil {
		return m.run(s, ctx, argument)
	}
	return nil
}

// shellArgument matches a shell command that has reached its arguments, and no negation in Go.
var shellArgument = regexp.MustCompile(`^![\w./-]+ [^&|=]*$`)

func completeMagic(code string, cursor int) (kernel.Completion, bool) {
	typed := strings.TrimLeft(code[strings.LastIndexByte(code[:cursor], '\n')+1:cursor], " \t")
	if folder, ok := strings.CutPrefix(typed, "%cd "); ok {
		completion := assist.Files(strings.TrimLeft(folder, ` "'`), cursor)
		isFile := func(m kernel.Match) bool { return !strings.HasSuffix(m.Text, "/") }
		completion.Matches = slices.DeleteFunc(completion.Matches, isFile)
		return completion, true
	}
	if shellArgument.MatchString(typed) {
		return assist.Files(typed[strings.LastIndexAny(typed, ` "'<>`)+1:], cursor), true
	}
	completion := kernel.Completion{Start: cursor - len(typed), End: cursor}
	for _, m := range magics() {
		if strings.HasPrefix(m.name, typed) {
			completion.Matches = append(completion.Matches, kernel.Match{Text: m.name, Kind: "magic", Signature: m.argument})
		}
	}
	return completion, strings.HasPrefix(typed, "%")
}

// question matches a cell that asks for help: ?name or name?.
var question = regexp.MustCompile(`^\s*(?:\?+\s*([\pL\pN_.]*)|([\pL\pN_.]+)\?+)\s*$`)

func (s *Session) answer(name string) error {
	if name == "" {
		return s.help(context.Background(), "")
	}
	help := s.Inspect(name, len(name))
	if dot := strings.LastIndexByte(name, '.'); help == nil && dot > 0 {
		// Type.Member is no expression for a field, or for a method of the pointer.
		member := "new(" + name[:dot] + ")" + name[dot:]
		help = s.Inspect(member, len(member))
	}
	if help == nil {
		return fmt.Errorf("nothing is called %s", name)
	}
	s.console.Frontend().Display("", help)
	return nil
}

func row(texts ...string) []report.Cell {
	cells := make([]report.Cell, len(texts))
	for i, text := range texts {
		cells[i].Text = text
	}
	return cells
}

// A listing is a table that shows itself.
type listing report.Table

func (l listing) Table() report.Table { return report.Table(l) }

func (s *Session) help(context.Context, string) error {
	table := listing{Title: "Cells are Go. Their last expression is shown, unless a semicolon ends it.", Columns: []report.Column{{Name: "Type"}, {Name: "To"}}}
	for _, m := range magics() {
		table.Rows = append(table.Rows, row(strings.TrimSpace(m.name+" "+m.argument), m.help))
	}
	table.Rows = append(table.Rows,
		row("!command", "Run a shell command."),
		row("?name", "See the signature and doc of a name. Shift-Tab does so too."),
		row("must(f())", "Get the value of a call, or fail the cell with its error."),
		row("ctx", "Pass the cell's context, which an interrupt cancels, to a sampler."),
		row("interrupted()", "Get back the draws of an interrupted or failed run."),
		row("display.Show(x)", "Show a value in the middle of a cell."))
	var ours, others []string
	for _, name := range slices.Sorted(maps.Keys(s.library.Preloaded())) {
		if strings.HasPrefix(s.library.Preloaded()[name], bundle.Module) {
			ours = append(ours, name)
		} else {
			others = append(others, name)
		}
	}
	table.Notes = []report.Note{
		{Text: "These packages need no import: " + strings.Join(ours, ", ") + "."},
		{Text: "Nor do these of Go and gonum: " + strings.Join(others, ", ") + "."},
	}
	return s.output.show([]any{table})
}

func (s *Session) listNames(context.Context, string) error {
	table := listing{Columns: []report.Column{{Name: "Name"}, {Name: "Kind"}, {Name: "Type"}, {Name: "Value"}}}
	s.mutex.Lock()
	objects := s.notebook.Objects()
	for _, name := range slices.Sorted(maps.Keys(objects)) {
		kind, t, value := "func", objects[name].Type(), ""
		switch obj := objects[name].(type) {
		case *types.Var:
			kind, value = "var", glance(s.program.Variable(s.notebook.Lookup(name)))
		case *types.Const:
			kind, value = "const", obj.Val().String()
		case *types.TypeName:
			kind, t = "type", t.Underlying()
		}
		table.Rows = append(table.Rows, row(name, kind, typecheck.TypeText(t), value))
	}
	s.mutex.Unlock()
	if len(table.Rows) == 0 {
		s.output.print("The notebook has defined nothing.\n")
		return nil
	}
	return s.output.show([]any{table})
}

func (s *Session) changeFolder(_ context.Context, folder string) error {
	folder = strings.Trim(folder, `"'`)
	if rest, ok := strings.CutPrefix(folder+"/", "~/"); ok {
		home, err := os.UserHomeDir()
		if err != nil {
			return err
		}
		folder = filepath.Join(home, rest)
	}
	if folder != "" {
		if err := os.Chdir(folder); err != nil {
			return err
		}
	}
	now, err := os.Getwd()
	if err == nil {
		s.output.print(now + "\n")
	}
	return err
}

func (s *Session) chooseFigures(_ context.Context, form string) error {
	if form != "svg" && form != "png" {
		return fmt.Errorf("%%figures takes svg or png, not %q", form)
	}
	s.output.png.Store(form == "png")
	return nil
}

// startTimer returns a function that reports the time since.
func (s *Session) startTimer() (report func()) {
	start, used := time.Now(), shell.ProcessorTime()
	return func() {
		round := func(d time.Duration) time.Duration {
			unit := time.Nanosecond
			for d >= 1000*unit {
				unit *= 10
			}
			return d.Round(unit)
		}
		s.output.print(fmt.Sprintf("Wall time: %v, CPU time: %v\n", round(time.Since(start)), round(shell.ProcessorTime()-used)) + s.gear.report())
	}
}
