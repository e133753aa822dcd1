package native

import (
	"bufio"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/ergodic/ergodic/bridge/internal/machine"
)

// Guards returns the stand-ins for functions that would end the process or outlast an
// interrupt, and for those that must read from the notebook's front end. Stderr keeps
// what is written to it in order with standard output, as a second pipe cannot.
func Guards(m *machine.Machine, stdin io.Reader, stderr io.Writer) map[string]Maker {
	reader := func(r io.Reader) io.Reader {
		if r == io.Reader(os.Stdin) {
			return stdin
		}
		return r
	}
	writer := func(w io.Writer) io.Writer {
		if w == io.Writer(os.Stderr) {
			return stderr
		}
		return w
	}
	fatal := func(logger *log.Logger, message string) {
		logger.Print(message)
		m.Exit(1)
	}
	shared := joined(printers(writer), structuredLogs(), encoders(), mapOperations())
	return joined(shared, locks(), keyed(), spawning{m}.table(), allocations(), map[string]Maker{
		"os.Exit":               Func(m.Exit),
		"time.Sleep":            Func(m.Sleep),
		"log.Fatal":             Func(func(a []any) { fatal(log.Default(), fmt.Sprint(text(a)...)) }),
		"log.Fatalf":            Func(func(f string, a []any) { fatal(log.Default(), sprintf(f, a)) }),
		"log.Fatalln":           Func(func(a []any) { fatal(log.Default(), fmt.Sprintln(text(a)...)) }),
		"(*log.Logger).Fatal":   Func(func(l *log.Logger, a []any) { fatal(l, fmt.Sprint(text(a)...)) }),
		"(*log.Logger).Fatalf":  Func(func(l *log.Logger, f string, a []any) { fatal(l, sprintf(f, a)) }),
		"(*log.Logger).Fatalln": Func(func(l *log.Logger, a []any) { fatal(l, fmt.Sprintln(text(a)...)) }),

		"fmt.Scan":         Func(func(a []any) (int, error) { return fmt.Fscan(stdin, a...) }),
		"fmt.Scanln":       Func(func(a []any) (int, error) { return fmt.Fscanln(stdin, a...) }),
		"fmt.Scanf":        Func(func(format string, a []any) (int, error) { return fmt.Fscanf(stdin, format, a...) }),
		"fmt.Fscan":        Func(func(r io.Reader, a []any) (int, error) { return fmt.Fscan(reader(r), a...) }),
		"fmt.Fscanln":      Func(func(r io.Reader, a []any) (int, error) { return fmt.Fscanln(reader(r), a...) }),
		"fmt.Fscanf":       Func(func(r io.Reader, format string, a []any) (int, error) { return fmt.Fscanf(reader(r), format, a...) }),
		"bufio.NewReader":  Func(func(r io.Reader) *bufio.Reader { return bufio.NewReader(reader(r)) }),
		"bufio.NewScanner": Func(func(r io.Reader) *bufio.Scanner { return bufio.NewScanner(reader(r)) }),
	})
}
