package kernel

import (
	"context"
	"maps"
	"slices"

	"github.com/ergodic/ergodic/kernel/internal/wire"
)

type executeRequest struct {
	Code            string            `json:"code"`
	Silent          bool              `json:"silent"`
	StoreHistory    bool              `json:"store_history"`
	AllowStdin      bool              `json:"allow_stdin"`
	StopOnError     bool              `json:"stop_on_error"`
	UserExpressions map[string]string `json:"user_expressions"`
}

func (s *server) execute(r request) {
	// A client may interrupt as soon as it sees busy. Nothing else cancels ctx: goroutines may keep it.
	ctx, cancel := context.WithCancel(context.Background())
	s.setCancel(cancel)
	s.publishStatus(r, "busy")

	var reply wire.Object
	skipped := s.isSkipped(r)
	content := executeRequest{StoreHistory: true, StopOnError: true}
	switch err := decode(r, &content); {
	case err != nil:
		reply = withStatus(nil, asFailure(err))
	case skipped:
		reply = wire.Object{"status": wire.JSON("aborted")}
	default:
		reply = s.runCell(ctx, r, content)
	}
	s.setCancel(nil)
	if !skipped { // Front ends show any count beside the cell, as if it had run.
		reply["execution_count"] = wire.JSON(s.count)
	}
	s.reply(r, reply)
	s.publishStatus(r, "idle")
}

func (s *server) setCancel(cancel context.CancelFunc) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cancelCell = cancel
}

func (s *server) runCell(ctx context.Context, r request, content executeRequest) wire.Object {
	recorded := content.StoreHistory && !content.Silent
	if recorded {
		s.count++
	}
	front := s.newFrontend(ctx, r, content)
	defer close(front.ended)
	front.publish("execute_input", wire.Object{"code": wire.JSON(content.Code), "execution_count": wire.JSON(s.count)})

	failure := Run(ctx, s.executor, Cell{Code: content.Code, Count: s.count}, front)
	if recorded {
		s.history = append(s.history, historyEntry{line: s.count, input: content.Code, output: front.result.Load()})
	}
	if failure != nil {
		if content.StopOnError && !content.Silent {
			s.skipRest(r)
		}
		front.gate.Settle(func() { front.publish("error", errorContent(failure)) })
		return withStatus(nil, failure)
	}
	values := s.evaluate(ctx, content.UserExpressions, front)
	front.gate.Settle(func() {})
	return withStatus(wire.Object{"payload": wire.JSON([]string{}), "user_expressions": wire.JSON(values)}, nil)
}

// evaluate answers the expressions that a front end sent along with a cell.
func (s *server) evaluate(ctx context.Context, expressions map[string]string, front Frontend) wire.Object {
	values := wire.Object{}
	for _, name := range slices.Sorted(maps.Keys(expressions)) {
		catcher := resultCatcher{front, make(chan Bundle, 1)}
		failure := Run(ctx, s.executor, Cell{Code: expressions[name], Count: s.count}, catcher)
		var data Bundle
		select {
		case data = <-catcher.result:
		default:
		}
		values[name] = wire.JSON(withStatus(bundleContent(data), failure))
	}
	return values
}

// A resultCatcher keeps the result for itself, and shows all other output.
type resultCatcher struct {
	Frontend
	result chan Bundle
}

func (c resultCatcher) Result(data Bundle) {
	select {
	case c.result <- data:
	default:
	}
}
