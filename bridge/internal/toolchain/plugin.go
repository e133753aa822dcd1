package toolchain

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"plugin"
	"runtime"
	"slices"
	"time"
)

// EmptyModule is the go.mod of a plugin that needs only the standard library.
const EmptyModule = "module cell\n\ngo 1.26\n"

// Plugin builds source, or finds it built, and returns what its function Export returns.
// Module holds go.mod and go.sum, if source imports other modules.
func Plugin(ctx context.Context, source string, module map[string]string) (any, error) {
	recipe, err := Find()
	if err != nil {
		return nil, err
	}
	cache, err := cacheFolder()
	if err != nil {
		return nil, err
	}
	files := map[string]string{"go.mod": EmptyModule}
	maps.Copy(files, module)
	key := fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q %q %q %q %q", runtime.Version(), recipe.Flags, recipe.settings, files, source)))
	// The runtime refuses two plugins with one name, which it takes from the source.
	files["main.go"] = source + "\n// " + key + "\n"
	path := filepath.Join(cache, key+".so")
	if os.Chtimes(path, time.Time{}, time.Now()) != nil {
		if err := recipe.build(ctx, files, path); err != nil {
			return nil, err
		}
		trim(cache, cacheLimit)
	}
	opened, err := plugin.Open(path)
	if err != nil {
		// Whether it is damaged or does not match, it is of no use to the next kernel either.
		os.Remove(path)
		return nil, err
	}
	export, err := opened.Lookup("Export")
	if err != nil {
		return nil, err
	}
	return export.(func() any)(), nil
}

// InFolder calls work in a private folder that holds files, and removes the folder afterwards.
func InFolder(files map[string]string, work func(folder string) error) error {
	cache, err := cacheFolder()
	if err != nil {
		return err
	}
	folder, err := os.MkdirTemp(cache, "build")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			return err
		}
	}
	return work(folder)
}

func (r *Recipe) build(ctx context.Context, files map[string]string, path string) error {
	return InFolder(files, func(folder string) error {
		arguments := slices.Concat([]string{"build", "-buildmode=plugin", "-ldflags=-s -w"}, r.Flags)
		// With a buffer on the stack, append would give other capacities than the interpreter's.
		arguments = append(arguments, "-gcflags=-d=variablemakehash=n", "-o", "built.so", "main.go")
		if _, err := r.Run(ctx, folder, arguments...); err != nil {
			return err
		}
		// Other kernels share the cache, and must never see half a file.
		return os.Rename(filepath.Join(folder, "built.so"), path)
	})
}
