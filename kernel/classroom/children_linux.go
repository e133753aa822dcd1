package classroom

import "golang.org/x/sys/unix"

// hasChildren tells whether a process that this one started is still running.
func hasChildren() bool {
	var ended unix.Siginfo
	err := unix.Waitid(unix.P_ALL, 0, &ended, unix.WEXITED|unix.WNOHANG|unix.WNOWAIT, nil)
	return err == nil && ended.Signo == 0
}
