// Package atomicfile replaces a file wholly or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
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
	draft := draftPrefix(path) + rand.Text()
	defer os.Remove(draft)
	if err := writeDraft(draft, existing, fill); err != nil {
		return err
	}
	return f.replace(draft)
}

// draftPrefix starts the path of every draft of one file. The name itself could be too long for it.
func draftPrefix(path string) string {
	digest := sha256.Sum256([]byte(filepath.Base(path)))
	return filepath.Join(filepath.Dir(path), fmt.Sprintf(".ergodic-%x-", digest[:8]))
}

// writeDraft makes a new file, with the permissions of the one that it is to replace, if that is not nil.
func writeDraft(draft string, replaced fs.FileInfo, fill func(io.Writer) error) error {
	// Where it can, the draft has no name until it is whole, so that a kill leaves nothing behind.
	file := createUnnamed(filepath.Dir(draft))
	isUnnamed := file != nil
	if !isUnnamed {
		var err error
		file, err = os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			return &fs.PathError{Op: "write in", Path: filepath.Dir(draft), Err: pathErr.Err}
		}
	}
	defer file.Close()
	if replaced != nil {
		_ = file.Chmod(replaced.Mode().Perm()) // Some file systems have no modes.
	}
	buffered := bufio.NewWriterSize(file, 1<<16)
	if err := fill(buffered); err != nil {
		return err
	}
	err := errors.Join(buffered.Flush(), file.Sync())
	if err == nil && isUnnamed {
		err = link(file, draft)
	}
	return errors.Join(err, file.Close())
}
