package memory

import (
	"os"
	"path"
	"strconv"
	"strings"
)

func system() float64 {
	available := float64(assumed)
	if kB, ok := number("/proc/meminfo", "MemAvailable:"); ok {
		available = kB * 1024
	}
	// A container or a JupyterHub may allow less than the machine has.
	if limit, ok := number("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""); ok {
		available = min(available, limit)
	}
	for group := path.Clean("/" + word("/proc/self/cgroup", "0::")); ; group = path.Dir(group) {
		dir := path.Join("/sys/fs/cgroup", group)
		if limit, ok := number(dir+"/memory.max", ""); ok {
			used, _ := number(dir+"/memory.stat", "anon ")
			available = min(available, limit-used)
		}
		if group == "/" {
			return available
		}
	}
}

// word returns the word that follows label at the start of a line of the file.
func word(file, label string) string {
	text, err := os.ReadFile(file)
	if err != nil {
		return ""
	}
	for line := range strings.Lines(string(text)) {
		rest, ok := strings.CutPrefix(line, label)
		if words := strings.Fields(rest); ok && len(words) > 0 {
			return words[0]
		}
	}
	return ""
}

func number(file, label string) (float64, bool) {
	x, err := strconv.ParseFloat(word(file, label), 64)
	return x, err == nil
}
