package memory

import "golang.org/x/sys/unix"

func system() float64 {
	bytes, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return assumed
	}
	return float64(bytes)
}
