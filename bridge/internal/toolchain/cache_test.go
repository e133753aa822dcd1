package toolchain

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

func TestTrimKeepsTheMostRecentlyUsed(t *testing.T) {
	cache := t.TempDir()
	for name, age := range map[string]time.Duration{"new.so": 0, "middle.so": time.Minute, "old.so": time.Hour, "killed/": 2 * time.Hour, "running/": 0} {
		path := filepath.Join(cache, name)
		err := os.WriteFile(path, make([]byte, 100), 0o600)
		if filepath.Ext(name) == "" && os.Remove(path) == nil {
			err = os.Mkdir(path, 0o700)
		}
		if err != nil || os.Chtimes(path, time.Time{}, time.Now().Add(-age)) != nil {
			t.Fatal("setting up ", name, err)
		}
	}
	trim(cache, 250)
	entries, _ := os.ReadDir(cache)
	var left []string
	for _, entry := range entries {
		left = append(left, entry.Name())
	}
	if want := []string{"middle.so", "new.so", "running"}; !slices.Equal(left, want) {
		t.Errorf("left %v, want %v", left, want)
	}
}
