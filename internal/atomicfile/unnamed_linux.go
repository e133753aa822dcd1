package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// createUnnamed returns a file that vanishes with the process unless it is linked, or nil if the folder allows none.
func createUnnamed(folder string) *os.File {
	if _, err := os.Stat("/proc/self/fd"); err != nil {
		return nil
	}
	file, _ := os.OpenFile(folder, os.O_RDWR|unix.O_TMPFILE, 0o666)
	return file
}

// link gives a name to a file from createUnnamed.
func link(file *os.File, path string) error {
	source := fmt.Sprint("/proc/self/fd/", file.Fd())
	if unix.Linkat(unix.AT_FDCWD, source, unix.AT_FDCWD, path, unix.AT_SYMLINK_FOLLOW) == nil {
		return nil
	}
	// Some systems forbid hard links.
	return copyTo(file, path)
}

func copyTo(file *os.File, path string) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	named, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, info.Mode().Perm())
	if err != nil {
		return err
	}
	_, err = io.Copy(named, io.NewSectionReader(file, 0, info.Size()))
	return errors.Join(err, named.Chmod(info.Mode().Perm()), named.Sync(), named.Close())
}
