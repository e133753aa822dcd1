package classroom

import (
	"os/exec"
	"syscall"
	"time"
)

func isolate(*exec.Cmd) {}

func limitMemory(int64) {}

func processorTime() time.Duration {
	var start, end, system, user syscall.Filetime
	// Neither call fails for the caller's own process.
	process, _ := syscall.GetCurrentProcess()
	_ = syscall.GetProcessTimes(process, &start, &end, &system, &user)
	return span(system) + span(user)
}

func span(t syscall.Filetime) time.Duration {
	return time.Duration(int64(t.HighDateTime)<<32|int64(t.LowDateTime)) * 100 * time.Nanosecond
}
