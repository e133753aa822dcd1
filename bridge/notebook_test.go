package bridge

import (
	"context"
	"errors"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/ergodic/ergodic/kernel"
)

// A recorder is a front end that keeps what it is sent.
type recorder struct {
	mutex sync.Mutex
	// transcript has all outputs in order, and stdout only that stream.
	transcript, stdout strings.Builder
	// typed, if not nil, supplies the user's input.
	typed chan string
	// onWrite, if not nil, is called with the text of the streams.
	onWrite func(string)
}

func (r *recorder) add(text string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.transcript.WriteString(text)
}

func (r *recorder) Write(stream kernel.Stream, text string) {
	r.add(text)
	if stream == kernel.Stdout {
		r.mutex.Lock()
		r.stdout.WriteString(text)
		r.mutex.Unlock()
	}
	if r.onWrite != nil {
		r.onWrite(text)
	}
}

func (r *recorder) Result(data kernel.Bundle) { r.add("=> " + data["text/plain"] + "\n") }
func (r *recorder) Display(id string, data kernel.Bundle) {
	if id == "" {
		r.add(strings.TrimRight(data["text/plain"], "\n") + "\n")
	}
}
func (r *recorder) Update(string, kernel.Bundle) {}
func (r *recorder) Clear(bool)                   {}

func (r *recorder) Input(context.Context, string) (string, error) {
	if r.typed == nil {
		return "", errors.New("this front end cannot ask for input")
	}
	return <-r.typed, nil
}

var colours = regexp.MustCompile("\x1b\\[[0-9;]*m")

// A notebook runs cells as a front end would.
type notebook struct {
	*Session
	count int
}

func newNotebook(t testing.TB) *notebook {
	n := &notebook{Session: New()}
	t.Cleanup(n.Close)
	return n
}

// runWith runs a cell, and adds any failure to the transcript.
func (n *notebook) runWith(ctx context.Context, front *recorder, code string) error {
	n.count++
	err := n.Execute(ctx, kernel.Cell{Code: code, Count: n.count}, front)
	if failure := new(*kernel.Error); errors.As(err, failure) {
		front.add(strings.Join((*failure).Traceback, "\n") + "\n")
	}
	return err
}

func (r *recorder) text() string {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return colours.ReplaceAllString(r.transcript.String(), "")
}

// transcript runs a cell and returns all that it shows.
func (n *notebook) transcript(code string) string {
	front := new(recorder)
	// A failure is in the transcript.
	_ = n.runWith(context.Background(), front, code)
	return front.text()
}
