package kernel

import (
	"context"
	"sync/atomic"

	"github.com/ergodic/ergodic/kernel/internal/output"
	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// A frontend publishes the outputs of one execute request, for as long as they come.
type frontend struct {
	server     *server
	request    request
	count      int
	silent     bool
	allowStdin bool
	gate       *output.Gate
	result     atomic.Pointer[string] // as plain text, for the history
	interrupt  <-chan struct{}
	ended      chan struct{} // closed when the cell has returned
}

func (s *server) newFrontend(ctx context.Context, r request, content executeRequest) *frontend {
	f := &frontend{
		server: s, request: r, count: s.count, silent: content.Silent, allowStdin: content.AllowStdin,
		interrupt: ctx.Done(), ended: make(chan struct{}),
	}
	f.gate = output.NewGate(func(stream, text string) {
		f.publish("stream", wire.Object{"name": wire.JSON(stream), "text": wire.JSON(text)})
	}, output.NewPacer(ctx.Done()))
	return f
}

func (f *frontend) publish(kind string, content wire.Object) {
	if !f.silent {
		f.server.publish(f.request, kind, wire.JSON(content))
	}
}

func (f *frontend) Write(stream Stream, text string) { f.gate.Write(string(stream), text) }

func (f *frontend) Result(data Bundle) {
	if text, ok := data["text/plain"]; ok {
		f.result.Store(&text)
	}
	content := bundleContent(data)
	content["execution_count"] = wire.JSON(f.count)
	f.gate.Settle(func() { f.publish("execute_result", content) })
}

func (f *frontend) Display(id string, data Bundle) {
	f.gate.Add(output.Size(data), func() { f.publish("display_data", displayContent(id, data)) })
}

func (f *frontend) Update(id string, data Bundle) {
	if id != "" {
		f.gate.Replace(output.Size(data), func() { f.publish("update_display_data", displayContent(id, data)) })
	}
}

func (f *frontend) Clear(wait bool) {
	f.gate.Clear(func() { f.publish("clear_output", wire.Object{"wait": wire.JSON(wait)}) })
}

func bundleContent(data Bundle) wire.Object {
	return wire.Object{"data": wire.JSON(wire.Bundle(data)), "metadata": wire.JSON(wire.Metadata(data))}
}

func displayContent(id string, data Bundle) wire.Object {
	transient := wire.Object{}
	if id != "" {
		transient["display_id"] = wire.JSON(id)
	}
	content := bundleContent(data)
	content["transient"] = wire.JSON(transient)
	return content
}
