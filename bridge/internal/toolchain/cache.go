package toolchain

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"
)

const cacheLimit = 256 << 20

// cacheFolder returns the folder of built plugins. What is in it gets run, so it must be the user's alone.
func cacheFolder() (string, error) {
	root, err := os.UserCacheDir()
	folder := filepath.Join(root, "ergodic", "plugins")
	if err == nil {
		err = os.MkdirAll(folder, 0o700)
	}
	if err == nil {
		// Only the owner can do this.
		err = os.Chmod(folder, 0o700)
	}
	if err != nil {
		return "", Unavailable(fmt.Sprintf("there is no private folder for compiled code (%v): set XDG_CACHE_HOME", err))
	}
	return folder, nil
}

// trim removes the least recently used plugins beyond limit bytes, and the folders of builds that were killed.
func trim(cache string, limit int64) {
	entries, _ := os.ReadDir(cache)
	var plugins []fs.FileInfo
	for _, entry := range entries {
		switch info, err := entry.Info(); {
		case err != nil:
		case !info.IsDir():
			plugins = append(plugins, info)
		case time.Since(info.ModTime()) > time.Hour:
			os.RemoveAll(filepath.Join(cache, info.Name()))
		}
	}
	slices.SortFunc(plugins, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for i, info := range plugins {
		if limit -= info.Size(); limit < 0 && i > 0 {
			os.Remove(filepath.Join(cache, info.Name()))
		}
	}
}
