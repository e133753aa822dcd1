package shell

import (
	"context"
	"os/exec"
	"syscall"
	"time"
)

func commandFor(ctx context.Context, line string) *exec.Cmd {
	command := Command(ctx, "cmd")
	// cmd does not undo the quoting that exec would give an argument.
	command.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd /S /C "` + line + `"`}
	return command
}

// Command is exec.CommandContext.
func Command(ctx context.Context, name string, arguments ...string) *exec.Cmd {
	return exec.CommandContext(ctx, name, arguments...)
}

// ProcessorTime returns the processor time that this process has used.
func ProcessorTime() time.Duration {
	var created, exited, system, user syscall.Filetime
	process, _ := syscall.GetCurrentProcess()
	if syscall.GetProcessTimes(process, &created, &exited, &system, &user) != nil {
		return 0
	}
	ticks := func(t syscall.Filetime) int64 { return int64(t.HighDateTime)<<32 | int64(t.LowDateTime) }
	return time.Duration(ticks(system)+ticks(user)) * 100
}
