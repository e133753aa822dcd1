package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// ErrChanged is the error of a write whose file was changed by other means while it was under way.
var ErrChanged = errors.New("something else changed the file in the meantime, and that version is kept")

// A File is a write that has begun. Writes to one path take effect in the order in which they began,
// so a slow one that a notebook has given up on cannot replace what was written later.
type File struct {
	// path is absolute, and free of symbolic links. It is empty if it was given so.
	path string
	turn uint64
	// before is the file as it was at the start, or nil, and since leads to the replacements after that.
	before fs.FileInfo
	since  *replacement
}

// A replacement is a write that has taken effect. Only writes under way keep old ones alive.
type replacement struct {
	path   string
	turn   uint64
	result fs.FileInfo
	next   *replacement
}

var history = struct {
	sync.Mutex
	turns uint64
	last  *replacement
}{last: new(replacement)}

// Begin takes a turn at writing path. Call it before any slow work. It holds nothing that needs releasing.
func Begin(path string) *File {
	f := &File{path: resolve(path)}
	history.Lock()
	defer history.Unlock()
	history.turns++
	f.turn = history.turns
	f.since = history.last
	f.before, _ = os.Stat(f.path)
	return f
}

// resolve fixes which file path means, as the working folder may change.
func resolve(path string) string {
	if path == "" {
		return ""
	}
	if linked, err := filepath.EvalSymlinks(path); err == nil {
		path = linked
	} else if folder, name := filepath.Split(path); folder != "" {
		if linked, err := filepath.EvalSymlinks(folder); err == nil {
			path = filepath.Join(linked, name)
		}
	}
	if folder, err := os.Getwd(); err == nil && strings.HasPrefix(path, "..") {
		// The system follows .. from the true folder, which may not be the one that Getwd names.
		if folder, err = filepath.EvalSymlinks(folder); err == nil {
			return filepath.Join(folder, path)
		}
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

// replace renames draft to the file, unless that is newer.
func (f *File) replace(draft string) error {
	history.Lock()
	defer history.Unlock()
	present, _ := os.Stat(f.path)
	isOlder := present == nil || same(present, f.before)
	for r := f.since.next; r != nil; r = r.next {
		isPresent := same(present, r.result)
		if r.turn > f.turn && (isPresent || r.path == f.path) {
			// It is as if this write had ended first.
			return nil
		}
		isOlder = isOlder || isPresent
	}
	if !isOlder {
		return ErrChanged
	}
	if err := os.Rename(draft, f.path); err != nil {
		return err
	}
	result, _ := os.Stat(f.path)
	history.last.next = &replacement{path: f.path, turn: f.turn, result: result}
	history.last = history.last.next
	return nil
}

// Remove deletes the file, unless it has been replaced since Begin.
func (f *File) Remove() error {
	history.Lock()
	defer history.Unlock()
	if present, _ := os.Stat(f.path); !same(present, f.before) {
		return nil
	}
	return os.Remove(f.path)
}

// same tells whether a and b are one version of one file.
func same(a, b fs.FileInfo) bool {
	return a != nil && b != nil && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime()) && os.SameFile(a, b)
}
