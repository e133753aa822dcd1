package bridge

import (
	"strings"
	"testing"
)

// survives runs cells that must each fail with the given error name and text, and leave the notebook whole.
func (n *notebook) survives(t *testing.T, name, text string, cells ...string) {
	t.Helper()
	n.expect(t, "kept := 41", "")
	for _, code := range cells {
		front := new(recorder)
		if err := n.runWith(t.Context(), front, code); errorName(err) != name || !strings.Contains(front.text(), text) {
			t.Errorf("%s\nended with %q, not %s, and shows %s", code, errorName(err), name, front.text())
		}
		n.expect(t, "kept + 1", "=> 42\n")
	}
}

func TestMisusedLocksFailOnlyTheCell(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, `var mu sync.Mutex
var rw sync.RWMutex
type guarded struct{ sync.Mutex }
type wrapped struct{ sync.Locker }
func release[L sync.Locker](l L) { l.Unlock() }`, "")
	n.survives(t, "Fatal", "of unlocked",
		"mu.Unlock()", "rw.Unlock()", "rw.RUnlock()", "defer mu.Unlock()", "go mu.Unlock()\nselect {}",
		"rw.Lock()\ndefer rw.Unlock()\nrw.RUnlock()", "rw.RLock()\ndefer rw.RUnlock()\nrw.Unlock()",
		"sync.Locker(&mu).Unlock()", "sync.Locker(&rw).Unlock()", "interface{ RUnlock() }(&rw).RUnlock()",
		"defer sync.Locker(&mu).Unlock()", "f := sync.Locker(&mu).Unlock\nf()", "sync.Locker.Unlock(&mu)",
		"any(&mu).(sync.Locker).Unlock()", "release(&mu)", "release[sync.Locker](&mu)", "rw.RLocker().Unlock()",
		"new(guarded).Unlock()", "sync.Locker(new(guarded)).Unlock()", "wrapped{&mu}.Unlock()",
		"sync.NewCond(&mu).Wait()", "sync.NewCond(&rw).Wait()", "sync.NewCond(rw.RLocker()).Wait()",
		"sync.NewCond(new(guarded)).Wait()", "sync.NewCond(wrapped{&mu}).Wait()", "sync.NewCond(&mu).L.Unlock()",
		"interface{ Wait() }(sync.NewCond(&mu)).Wait()", "new(sync.Once).Do(mu.Unlock)",
		"for range 50 { go mu.Unlock() }\nselect {}",
	)
	n.expect(t, "mu.TryLock() && rw.TryLock()", "=> true\n")
}

func TestACondWorksAfterAFailedWait(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, "type guarded struct{ sync.Mutex }\nc := sync.NewCond(new(guarded))", "")
	n.survives(t, "Fatal", "of unlocked", "c.Wait()")
	n.expect(t, "c.L.Lock()\ngo func() { c.L.Lock(); c.Signal(); c.L.Unlock() }()\nc.Wait()\nc.L.Unlock()", "")
}

func TestContendedLocksStillExclude(t *testing.T) {
	newNotebook(t).expect(t, `var wg sync.WaitGroup
var rw sync.RWMutex
counts := [2]int{}
for i, lock := range []sync.Locker{new(sync.Mutex), &rw} {
	for range 4 {
		wg.Go(func() {
			for range 500 {
				lock.Lock()
				n := counts[i]
				runtime.Gosched()
				counts[i] = n + 1
				lock.Unlock()
				rw.RLock()
				rw.RUnlock()
			}
		})
	}
}
wg.Wait()
counts`, "=> [2000 2000]\n")
}

func TestExitThroughAnInterface(t *testing.T) {
	newNotebook(t).survives(t, "Exit", "exit status 1", `interface{ Fatal(...any) }(log.Default()).Fatal("stop")`)
}
