// Package notebooks carries the quickstart, tutorials, assignments and paper notebooks, with their data,
// so that the ergodic command can write them out where there is no checkout.
package notebooks

import (
	"bytes"
	"embed"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// The images in papers/fashion are left out for their size.
//
//go:embed *.ipynb *.csv assignments/*.ipynb tutorials/*.ipynb papers/*.ipynb papers/data
var files embed.FS

// Write copies the notebooks into folder, which it creates if need be. It replaces nothing:
// it returns the paths of the files that were there already with other content.
func Write(folder string) (kept []string, err error) {
	err = fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		path := filepath.Join(folder, filepath.FromSlash(name))
		if err != nil {
			return err
		} else if entry.IsDir() {
			return os.MkdirAll(path, 0o777)
		}
		content, err := files.ReadFile(name)
		if err != nil {
			return err
		}
		if err := create(path, content); !errors.Is(err, fs.ErrExist) {
			return err
		}
		if existing, err := os.ReadFile(path); err != nil || !bytes.Equal(existing, content) {
			kept = append(kept, path)
		}
		return nil
	})
	return kept, err
}

// create removes a file that it could not finish, which a later call would take for the user's own.
func create(path string, content []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Close()); err != nil {
		os.Remove(path)
	}
	return err
}
