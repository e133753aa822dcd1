package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// WriteOutput is Write for what a command puts out. The path may be a pipe or a device, and the last write wins.
func WriteOutput(path string, content []byte) error {
	path, info := follow(path)
	if !CanReplace(path) {
		return os.WriteFile(path, content, 0o666)
	}
	draft := draftPrefix(path) + rand.Text()
	defer os.Remove(draft)
	err := writeDraft(draft, info, filling(content))
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		return cannotWrite(path, err)
	}
	return nil
}

func filling(content []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}
}

// Check reports, before long work is done, what would stop WriteOutput. It removes any draft that a kill left.
func Check(path string) error {
	path, info := follow(path)
	if info != nil && info.IsDir() {
		return fmt.Errorf("cannot write %s: it is a folder", path)
	}
	if !CanReplace(path) {
		return nil
	}
	prefix := draftPrefix(path)
	entries, _ := os.ReadDir(filepath.Dir(path)) // a folder may be closed to reading alone
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), filepath.Base(prefix)) {
			_ = os.Remove(filepath.Join(filepath.Dir(path), entry.Name())) // it may be another user's
		}
	}
	draft := prefix + rand.Text()
	defer os.Remove(draft)
	if err := writeDraft(draft, nil, filling(nil)); err != nil {
		return cannotWrite(path, err)
	}
	return nil
}

// Target returns the file that WriteOutput would replace, at the end of any links.
func Target(path string) string {
	path, _ = follow(path)
	return path
}

// CanReplace is false for what must be written into: a pipe, a device, or a link to an open file that has no name.
func CanReplace(path string) bool {
	path, info := follow(path)
	if info == nil {
		return true
	}
	info, err := os.Lstat(path)
	return err != nil || info.Mode().IsRegular()
}

// follow follows links. The information is nil if there is no such file yet.
func follow(path string) (string, fs.FileInfo) {
	info, err := os.Stat(path)
	if err != nil {
		return path, nil
	}
	if target, err := filepath.EvalSymlinks(path); err == nil && info.Mode().IsRegular() {
		path = target
	}
	return path, info
}

// cannotWrite names the user's file in place of the temporary one.
func cannotWrite(path string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
