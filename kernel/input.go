package kernel

import (
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// stdinPatience is the time that a client has to connect its stdin socket.
const stdinPatience = 2 * time.Second

var (
	errNoInput      = errors.New("this front end cannot ask for input")
	errNoStdin      = errors.New("cannot ask for input: the front end has not connected to the stdin channel")
	errCellFinished = errors.New("cannot ask for input: the cell has finished")
)

// A question is an input request that awaits its answer.
type question struct {
	id, identity string
	answer       chan string
}

func (f *frontend) Input(ctx context.Context, prompt string) (string, error) {
	if !f.allowStdin {
		return "", errNoInput
	}
	select {
	case <-f.ended:
		return "", errCellFinished
	default:
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		select {
		case <-f.ended:
			cancel(errCellFinished)
		case <-f.interrupt:
			cancel(nil)
		case <-ctx.Done():
		}
	}()
	f.gate.Flush()
	return f.server.ask(ctx, f.request, prompt)
}

// ask puts one question at a time to the client that sent the request.
func (s *server) ask(ctx context.Context, r request, prompt string) (string, error) {
	select {
	case s.inputTurn <- struct{}{}:
		defer func() { <-s.inputTurn }()
	case <-ctx.Done():
	}
	if ctx.Err() != nil {
		return "", context.Cause(ctx)
	}
	content := wire.JSON(wire.Object{"prompt": wire.JSON(prompt), "password": wire.JSON(false)})
	frames, id := s.session.Encode(r.Route, "input_request", r.Message, content)
	q := &question{id: id, identity: r.peer.Identity(), answer: make(chan string, 1)}
	s.setQuestion(q)
	defer s.setQuestion(nil)

	patience, cancel := context.WithTimeoutCause(ctx, stdinPatience, errNoStdin)
	defer cancel()
	if s.stdin.SendTo(patience, q.identity, frames) != nil {
		return "", context.Cause(patience)
	}
	select {
	case line := <-q.answer:
		if line == "\x04" { // how consoles send Ctrl-D
			return "", io.EOF
		}
		return strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r"), nil
	case <-ctx.Done():
		return "", context.Cause(ctx)
	}
}

func (s *server) setQuestion(q *question) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.question = q
}

// handleInput drops answers to abandoned questions. Not every client says which question it answers.
func (s *server) handleInput(r request) {
	var content struct{ Value string }
	if r.Type != "input_reply" || decode(r, &content) != nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if q := s.question; q != nil && q.identity == r.peer.Identity() && (r.ParentID == "" || r.ParentID == q.id) {
		q.answer <- content.Value
		s.question = nil
	}
}
