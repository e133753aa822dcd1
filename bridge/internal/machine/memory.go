package machine

import (
	"fmt"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"strconv"
	"strings"
	"sync"

	"github.com/pbnjay/memory"
)

// SmallAllocation is the size in bytes below which Reserve need not be asked.
const SmallAllocation = 16 << 20

// budget is the most that the heap may hold. Beyond the machine's memory the runtime, or the system, ends the process.
var budget = sync.OnceValue(func() float64 {
	total := float64(memory.TotalMemory())
	for _, name := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		text, _ := os.ReadFile(name)
		if limit, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
			total = min(total, limit)
		}
	}
	// GOMEMLIMIT, if set, is the user's word on it.
	return min(0.75*total, float64(debug.SetMemoryLimit(-1)))
})

func heapInUse() float64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return float64(sample[0].Value.Uint64())
}

func fits(bytes float64) bool {
	if heapInUse()+bytes > budget() && bytes <= budget() {
		debug.FreeOSMemory()
	}
	return heapInUse()+bytes <= budget()
}

// Reserve panics if count values of the given size will not fit in memory.
func Reserve(count int, size uintptr) {
	if bytes := float64(count) * float64(size); bytes >= SmallAllocation && !fits(bytes) {
		panic(Fault(fmt.Sprintf("out of memory: this needs %.3g GB, and the kernel has %.3g GB left", bytes/1e9, max(budget()-heapInUse(), 0)/1e9)))
	}
}

// memoryWatch stops a run that fills the memory in steps too small for Reserve.
type memoryWatch struct {
	// floor is what was in use at first: a notebook that is already full must still run the cell that frees it.
	floor float64
}

func (w *memoryWatch) check(r *Run) {
	if w.floor == 0 {
		w.floor = heapInUse()
	}
	if heapInUse() > w.floor+SmallAllocation && !fits(0) {
		fault := Fault(fmt.Sprintf("out of memory: the notebook holds over %.3g GB", budget()/1e9))
		if r.stop(&Panic{Value: fault, text: fault.Error()}) {
			go r.starve()
		}
	}
}
