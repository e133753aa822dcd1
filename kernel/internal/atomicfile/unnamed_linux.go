package atomicfile

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// createUnnamed returns a file that vanishes with the process unless it is linked, or nil if the folder allows none.
func createUnnamed(folder string) *os.File {
	if _, err := os.Stat("/proc/self/fd"); err != nil {
		return nil
	}
	file, _ := os.OpenFile(folder, os.O_WRONLY|unix.O_TMPFILE, 0o666)
	return file
}

// link gives a name to a file from createUnnamed.
func link(file *os.File, path string) error {
	source := fmt.Sprint("/proc/self/fd/", file.Fd())
	return unix.Linkat(unix.AT_FDCWD, source, unix.AT_FDCWD, path, unix.AT_SYMLINK_FOLLOW)
}
