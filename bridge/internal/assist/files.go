package assist

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"

	"github.com/ergodic/ergodic/kernel"
)

// Files completes the last element of a path that has been typed up to cursor. Folders end in a slash.
func Files(typed string, cursor int) kernel.Completion {
	return files(typed, cursor, func(name string) string { return name })
}

// files takes a function that gives a name as it must be typed.
func files(typed string, cursor int, spell func(string) string) kernel.Completion {
	slash := strings.LastIndexByte(typed, '/')
	folder, prefix := typed[:slash+1], typed[slash+1:]
	completion := kernel.Completion{Start: cursor - len(prefix), End: cursor}
	entries, _ := os.ReadDir(cmp.Or(folder, ".")) // What cannot be read offers nothing.
	for _, entry := range entries {
		name := spell(entry.Name())
		if !hasPrefixFold(name, prefix) || prefix == "" && strings.HasPrefix(name, ".") {
			continue
		}
		if entry.IsDir() || entry.Type() == os.ModeSymlink && isFolder(filepath.Join(folder, entry.Name())) {
			name += "/"
		}
		completion.Matches = append(completion.Matches, kernel.Match{Text: name, Kind: "path"})
	}
	return completion
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}
