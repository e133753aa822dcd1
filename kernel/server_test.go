package kernel

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestBadConnectionFiles(t *testing.T) {
	const ports = `"shell_port":1,"control_port":2,"iopub_port":3,"stdin_port":4,"hb_port":5`
	folder := t.TempDir()
	for content, want := range map[string]string{
		`nonsense`:            "not a connection file",
		`{` + ports + `}`:     "ip is missing",
		`{"ip":"127.0.0.1"}`:  "shell_port is missing",
		`{"transport":"udp"}`: "use tcp or ipc",
		`{"transport":"ipc","ip":"k","signature_scheme":"rot13",` + ports + `}`: "use hmac-sha256",
		`{"transport":"ipc","ip":"absent/k",` + ports + `}`:                     "iopub: listen unix absent/k-3",
	} {
		path := filepath.Join(folder, "kernel.json")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if err := Serve(context.Background(), path, nil, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", content, err, want)
		}
	}
}

func TestAbortCatchesTheRestOfARunAll(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const inFlight = 20
		q := newQueue()
		go func() {
			for range inFlight {
				time.Sleep(5 * time.Millisecond)
				q.push(request{})
			}
		}()
		q.awaitLull()
		q.abort()
		q.push(request{})
		for i := range inFlight + 1 {
			if r, _ := q.pop(t.Context()); r.aborted != (i < inFlight) {
				t.Errorf("request %d: aborted is %v", i, r.aborted)
			}
		}
	})
}

type executorFunc struct {
	Executor
	execute func(context.Context) error
}

func (e executorFunc) Execute(ctx context.Context, _ Cell, _ Frontend) error { return e.execute(ctx) }

func TestRunTakesANilErrorPointerForSuccess(t *testing.T) {
	executor := executorFunc{execute: func(context.Context) error { return (*Error)(nil) }}
	if failure := Run(t.Context(), executor, Cell{}, nil); failure != nil {
		t.Error(failure)
	}
}
