//go:build unix

package classroom

import (
	"os/exec"
	"syscall"
	"time"
)

// isolate makes the end of a command the end of all that it has started.
func isolate(command *exec.Cmd) {
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
}

// limitMemory backs the kernel's own watch on its heap, which one huge allocation in the library
// would outrun. The margin is for the stack, the runtime and the compiler.
func limitMemory(heap int64) {
	limit := uint64(heap) + 3<<30
	_ = syscall.Setrlimit(syscall.RLIMIT_DATA, &syscall.Rlimit{Cur: limit, Max: limit}) // a lower limit may be in force
}

func processorTime() time.Duration {
	var used syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &used) // fails only for bad arguments
	return time.Duration(used.Utime.Nano() + used.Stime.Nano())
}
