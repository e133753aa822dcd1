// Package console connects the process's standard streams to a notebook's front end.
package console

import (
	"context"
	"errors"
	"flag"
	"io"
	"log"
	"os"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/ergodic/ergodic/kernel"
)

// A Console holds the standard streams from its first Attach until Close. A process can have one at a time.
type Console struct {
	front          atomic.Pointer[kernel.Frontend]
	stdout, stderr pipe
	restore        func()

	// typed holds what the user has entered and the cell has not yet read.
	typed   strings.Reader
	reading sync.Mutex
}

// Attach sends all output to front, until the next call.
func (c *Console) Attach(front kernel.Frontend) error {
	c.front.Store(&front)
	if c.reading.TryLock() {
		c.typed.Reset("")
		c.reading.Unlock()
	}
	if c.restore == nil {
		null, err := os.Open(os.DevNull)
		if err != nil {
			return err
		}
		stdin, stdout, stderr, logged, arguments, flags := os.Stdin, os.Stdout, os.Stderr, log.Writer(), os.Args, flag.CommandLine
		c.restore = func() {
			os.Stdin, os.Stdout, os.Stderr, os.Args, flag.CommandLine = stdin, stdout, stderr, arguments, flags
			log.SetOutput(logged)
			null.Close()
		}
		os.Stdin, os.Args = null, os.Args[:1]
		log.SetOutput(c.Stderr())
	}
	if err := c.stdout.open(&os.Stdout, c.writer(kernel.Stdout)); err != nil {
		return err
	}
	return c.stderr.open(&os.Stderr, c.writer(kernel.Stderr))
}

func (c *Console) writer(stream kernel.Stream) func(string) {
	return func(text string) { (*c.front.Load()).Write(stream, text) }
}

// ResetFlags lets a whole program define its flags, as often as it is run.
func (c *Console) ResetFlags() { flag.CommandLine = flag.NewFlagSet(os.Args[0], flag.PanicOnError) }

// Frontend returns the front end, once it has all that has been printed.
func (c *Console) Frontend() kernel.Frontend {
	c.stdout.flush()
	c.stderr.flush()
	return *c.front.Load()
}

// Close gives the streams back.
func (c *Console) Close() {
	if c.restore != nil {
		c.restore()
		c.stdout.close()
		c.stderr.close()
		c.restore = nil
	}
}

// Stderr returns a writer whose text keeps its place among standard output.
func (c *Console) Stderr() io.Writer { return orderedStderr{c} }

type orderedStderr struct{ console *Console }

func (w orderedStderr) Write(text []byte) (int, error) {
	w.console.Frontend().Write(kernel.Stderr, string(text))
	return len(text), nil
}

// Stdin returns a reader that prompts the user for each line. It ends with the context that running returns.
func (c *Console) Stdin(running func() context.Context) io.Reader { return prompter{c, running} }

// A prompter can unread, so that fmt.Scan does not lose the character after a word.
type prompter struct {
	console *Console
	running func() context.Context
}

func (p prompter) fill() error {
	if p.console.typed.Len() > 0 {
		return nil
	}
	line, err := p.console.Frontend().Input(p.running(), "")
	if errors.Is(err, io.EOF) {
		return io.EOF
	}
	if err != nil {
		// Few cells look at the error of Scan, and would go on with zeros.
		panic(err)
	}
	p.console.typed.Reset(line + "\n")
	return nil
}

func (p prompter) Read(buffer []byte) (int, error) {
	p.console.reading.Lock()
	defer p.console.reading.Unlock()
	if err := p.fill(); err != nil {
		return 0, err
	}
	return p.console.typed.Read(buffer)
}

func (p prompter) ReadRune() (rune, int, error) {
	p.console.reading.Lock()
	defer p.console.reading.Unlock()
	if err := p.fill(); err != nil {
		return 0, 0, err
	}
	return p.console.typed.ReadRune()
}

func (p prompter) UnreadRune() error {
	p.console.reading.Lock()
	defer p.console.reading.Unlock()
	return p.console.typed.UnreadRune()
}
