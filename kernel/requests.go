package kernel

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/ergodic/ergodic/kernel/internal/wire"
)

func (s *server) serveShell(ctx context.Context) {
	for {
		r, ok := s.queue.pop(ctx)
		if !ok {
			return
		}
		if r.Type == "execute_request" {
			s.execute(r)
		} else {
			s.handle(r, s.answerShell)
		}
	}
}

// handleControl runs on the sender's goroutine, so it never waits for a cell.
func (s *server) handleControl(r request) { s.handle(r, s.answerEither) }

// handle wraps a request in busy and idle, and sends the reply that answer makes.
func (s *server) handle(r request, answer func(request) (wire.Object, error)) {
	s.publishStatus(r, "busy")
	var content wire.Object
	failure := protect(func() (err error) {
		content, err = answer(r)
		return err
	})
	if failure != nil {
		s.log.Printf("%s: %v", r.Type, failure)
	}
	if strings.HasSuffix(r.Type, "_request") {
		s.reply(r, withStatus(content, failure))
	}
	s.publishStatus(r, "idle")
	if r.Type == "shutdown_request" && failure == nil {
		s.stop()
	}
}

func (s *server) reply(r request, content wire.Object) {
	kind := strings.TrimSuffix(r.Type, "_request") + "_reply"
	frames, _ := s.session.Encode(r.Route, kind, r.Message, wire.JSON(content))
	r.socket.Reply(r.peer, frames)
}

// withStatus completes a reply. On a failure, that takes the place of the content.
func withStatus(content wire.Object, failure *Error) wire.Object {
	status := "ok"
	if failure != nil {
		content, status = errorContent(failure), "error"
	}
	if content == nil {
		content = wire.Object{}
	}
	if content["status"] == nil {
		content["status"] = wire.JSON(status)
	}
	return content
}

func errorContent(failure *Error) wire.Object {
	return wire.Object{"ename": wire.JSON(failure.Name), "evalue": wire.JSON(failure.Value), "traceback": wire.JSON(failure.Traceback)}
}

// decode reads a request's content over the defaults in content.
func decode[T any](r request, content *T) error {
	if err := json.Unmarshal(r.Content, content); err != nil {
		return &Error{Name: "BadRequest", Value: fmt.Sprintf("cannot read the %s: %v", r.Type, err)}
	}
	return nil
}

func (s *server) answerShell(r request) (wire.Object, error) {
	switch r.Type {
	case "complete_request":
		return s.complete(r)
	case "inspect_request":
		return s.inspect(r)
	case "is_complete_request":
		return s.isComplete(r)
	case "history_request":
		return s.recall(r)
	case "comm_info_request":
		return wire.Object{"comms": emptyObject()}, nil
	case "comm_open":
		return nil, s.refuseComm(r)
	case "comm_msg", "comm_close":
		return nil, nil
	}
	return s.answerEither(r)
}

// answerEither answers the requests that may come on shell or on control.
func (s *server) answerEither(r request) (wire.Object, error) {
	switch r.Type {
	case "kernel_info_request":
		return s.kernelInfo(), nil
	case "interrupt_request":
		s.interrupt()
		return nil, nil
	case "shutdown_request":
		return s.announceShutdown(r)
	}
	return nil, &Error{Name: "BadRequest", Value: "the kernel does not take a " + r.Type + " on this channel"}
}

func (s *server) kernelInfo() wire.Object {
	return wire.Object{
		"protocol_version":       wire.JSON(wire.Version),
		"implementation":         wire.JSON(wire.KernelName),
		"implementation_version": wire.JSON(s.version),
		"language_info":          wire.JSON(wire.LanguageInfo()),
		"banner":                 wire.JSON(strings.TrimSpace("Ergodic "+s.version) + ": Go for Bayesian computation"),
		"debugger":               wire.JSON(false),
		"help_links":             json.RawMessage(`[{"text":"Go","url":"https://go.dev/doc/"}]`),
	}
}

// announceShutdown serves restarts too: the front end starts the new process.
func (s *server) announceShutdown(r request) (wire.Object, error) {
	var content struct{ Restart bool }
	if err := decode(r, &content); err != nil {
		return nil, err
	}
	reply := withStatus(wire.Object{"restart": wire.JSON(content.Restart)}, nil)
	s.publish(r, "shutdown_reply", wire.JSON(reply))
	return reply, nil
}

type commContent struct {
	ID string `json:"comm_id"`
}

func (s *server) refuseComm(r request) error {
	var content commContent
	if err := decode(r, &content); err != nil {
		return err
	}
	s.publish(r, "comm_close", wire.JSON(wire.Object{"comm_id": wire.JSON(content.ID), "data": emptyObject()}))
	return nil
}

func emptyObject() json.RawMessage { return json.RawMessage("{}") }
