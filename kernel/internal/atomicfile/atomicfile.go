// Package atomicfile replaces files so that a reader sees the old content or the new, never a part.
package atomicfile

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Write replaces the file at path, keeping its mode and any link to it.
func Write(path string, content []byte) error {
	path, info := resolve(path)
	if !CanReplace(path) {
		return os.WriteFile(path, content, 0o666)
	}
	// Where it can, the draft has no name until it is whole, so that a kill leaves nothing behind.
	draft := draftPrefix(path) + rand.Text()
	defer os.Remove(draft)
	err := errors.ErrUnsupported
	if file := createUnnamed(filepath.Dir(path)); file != nil {
		defer file.Close()
		if err := fill(file, content, info); err != nil {
			return cannotWrite(path, err)
		}
		err = link(file, draft)
	}
	if err != nil {
		err = writeNamed(draft, content, info)
	}
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		return cannotWrite(path, err)
	}
	return nil
}

func writeNamed(draft string, content []byte, replaced fs.FileInfo) error {
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	return errors.Join(fill(file, content, replaced), file.Close())
}

func fill(file *os.File, content []byte, replaced fs.FileInfo) error {
	if replaced != nil {
		_ = file.Chmod(replaced.Mode().Perm()) // some file systems have no modes
	}
	_, err := file.Write(content)
	return errors.Join(err, file.Sync())
}

// Check reports, before long work is done, what would stop Write. It removes any draft that a killed Write left.
func Check(path string) error {
	path, info := resolve(path)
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
	if err := writeNamed(draft, nil, nil); err != nil {
		return cannotWrite(path, err)
	}
	return nil
}

// Target returns the file that Write would replace, at the end of any links.
func Target(path string) string {
	path, _ = resolve(path)
	return path
}

// CanReplace is false for what Write must write into: a pipe, a device, or a link to an open file that has no name.
func CanReplace(path string) bool {
	path, info := resolve(path)
	if info == nil {
		return true
	}
	info, err := os.Lstat(path)
	return err != nil || info.Mode().IsRegular()
}

// resolve follows links. The information is nil if there is no such file yet.
func resolve(path string) (string, fs.FileInfo) {
	info, err := os.Stat(path)
	if err != nil {
		return path, nil
	}
	if target, err := filepath.EvalSymlinks(path); err == nil && info.Mode().IsRegular() {
		path = target
	}
	return path, info
}

// draftPrefix starts the path of every draft of one file. The name itself could be too long for it.
func draftPrefix(path string) string {
	digest := sha256.Sum256([]byte(filepath.Base(path)))
	return filepath.Join(filepath.Dir(path), fmt.Sprintf(".ergodic-%x-", digest[:8]))
}

// cannotWrite names the user's file in place of the temporary one.
func cannotWrite(path string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
