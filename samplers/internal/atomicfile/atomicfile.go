// Package atomicfile replaces a file wholly or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write begins a write and makes it.
func Write(path string, fill func(io.Writer) error) error { return Begin(path).Write(fill) }

// Write puts what fill writes in the file, once all of it is on the disk. It follows
// a symbolic link, and keeps the permissions of a file that it replaces.
func (f *File) Write(fill func(io.Writer) error) error {
	path := f.path
	if path == "" {
		return errors.New("the path is empty")
	}
	existing, _ := os.Stat(path)
	if existing != nil && !existing.Mode().IsRegular() {
		return errors.New("that is not an ordinary file")
	}
	draft := filepath.Join(filepath.Dir(path), ".ergodic-"+rand.Text())
	// Where it can, the draft has no name until it is whole, so that a kill leaves nothing behind.
	file := createUnnamed(filepath.Dir(path))
	isUnnamed := file != nil
	if !isUnnamed {
		var err error
		file, err = os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			return &fs.PathError{Op: "write in", Path: filepath.Dir(path), Err: pathErr.Err}
		}
	}
	defer os.Remove(draft)
	defer file.Close()
	if existing != nil {
		if err := file.Chmod(existing.Mode().Perm()); err != nil {
			return err
		}
	}
	buffered := bufio.NewWriterSize(file, 1<<16)
	if err := fill(buffered); err != nil {
		return err
	}
	err := errors.Join(buffered.Flush(), file.Sync())
	if err == nil && isUnnamed {
		err = link(file, draft)
	}
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	return f.replace(draft)
}
