package output

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"unicode/utf8"
)

func recording(pacer *Pacer) (*Gate, *[]string) {
	var seen []string
	return NewGate(func(stream, text string) { seen = append(seen, stream+":"+text) }, pacer), &seen
}

func TestBatchesAndKeepsOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		gate, seen := recording(nil)
		gate.Write("stdout", "a")
		gate.Write("stdout", "b\xf0\x9f")
		gate.Write("stderr", "c")
		gate.Add(0, func() { *seen = append(*seen, "display") })
		gate.Write("stdout", "\x98\x80")
		time.Sleep(batchDelay)
		synctest.Wait()
		gate.Write("stdout", "\xffd\xce")
		gate.Settle(func() { *seen = append(*seen, "result") })
		if want := []string{"stdout:ab", "stderr:c", "display", "stdout:😀", "stdout:\uFFFDd\uFFFD", "result"}; !slices.Equal(*seen, want) {
			t.Errorf("got %q", *seen)
		}
	})
}

func TestLongWritesAreCutBetweenCharacters(t *testing.T) {
	var got strings.Builder
	gate := NewGate(func(_, text string) { got.WriteString(text) }, nil)
	text := "x" + strings.Repeat("😀€", 100_000)
	gate.Write("stdout", text)
	gate.Flush()
	if got.String() != text {
		t.Errorf("%d bytes became %d", len(text), got.Len())
	}
}

func TestTextIsCappedWithANoticeAndItsEnd(t *testing.T) {
	var got strings.Builder
	gate := NewGate(func(_, text string) { got.WriteString(text) }, nil)
	written := 0
	for i := range 600_000 {
		line := fmt.Sprintln("μ", i)
		written += len(line)
		gate.Write("stdout", line)
	}
	gate.Settle(func() {})
	head, rest, _ := strings.Cut(got.String(), "\n[This cell has printed 4 MB")
	_, tail, _ := strings.Cut(rest, "The output ends:]\n")
	if len(head) > MaxText || len(head) < MaxText-utf8.UTFMax || !strings.HasPrefix(tail, "μ 599") || !strings.HasSuffix(tail, "μ 599999\n") {
		t.Errorf("%d bytes, then %q", len(head), rest)
	}
	if want := fmt.Sprintf("left out: %d.", written-len(head)-len(tail)); !strings.Contains(rest, want) {
		t.Errorf("%.300q lacks %q", rest, want)
	}

	got.Reset()
	gate.Clear(func() {})
	gate.Write("stdout", "again")
	gate.Settle(func() {})
	if got.String() != "again" {
		t.Errorf("after a clear: %q", got.String())
	}
}

func TestDisplaysAreCapped(t *testing.T) {
	gate, seen := recording(nil)
	shown := 0
	for range MaxOutputs + 5 {
		gate.Add(0, func() { shown++ })
	}
	gate.Settle(func() { shown++ })
	if shown != MaxOutputs+1 || len(*seen) != 2 || !strings.Contains((*seen)[1], "Displays left out: 5.") {
		t.Errorf("%d shown, with the notices %q", shown, *seen)
	}
}

func TestPaceStaysUnderJupyterServersLimits(t *testing.T) {
	for name, write := range map[string]func(*Gate){
		"short lines": func(g *Gate) { g.Write("stdout", strings.Repeat("y\n", 1000)) },
		"two streams": func(g *Gate) { g.Write("stdout", "a"); g.Write("stderr", "b") },
	} {
		synctest.Test(t, func(t *testing.T) {
			end := time.Now().Add(3 * time.Second)
			messages, encoded := 0, 0
			gate := NewGate(func(_, text string) {
				messages, encoded = messages+1, encoded+len(fmt.Sprintf("%q", text))
			}, NewPacer(nil))
			for i := 0; i < 10_000 && time.Now().Before(end); i++ {
				write(gate)
				gate.Flush() // a timer that waits for the lock would stop the fake clock
			}
			if messages > 3000 || encoded > 3e6 {
				t.Errorf("%s: %d messages and %d bytes in three seconds", name, messages, encoded)
			}
		})
	}
}

func TestInterruptReleasesAPacedWriter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		interrupt := make(chan struct{})
		time.AfterFunc(time.Second, func() { close(interrupt) })
		gate, _ := recording(NewPacer(interrupt))
		start := time.Now()
		gate.Write("stdout", strings.Repeat("x", 2*MaxText))
		if held := time.Since(start); held != time.Second {
			t.Errorf("held for %v", held)
		}
	})
}
