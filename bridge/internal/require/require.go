// Package require makes packages importable that are not built into the kernel, by
// compiling their symbol tables as plugins.
package require

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"golang.org/x/mod/module"
	"golang.org/x/mod/semver"
	"golang.org/x/tools/go/packages"

	"github.com/ergodic/ergodic/bridge/internal/library/bundle"
	"github.com/ergodic/ergodic/bridge/internal/library/describe"
	"github.com/ergodic/ergodic/bridge/internal/library/symbols"
	"github.com/ergodic/ergodic/bridge/internal/toolchain"
)

// Modules are those that a notebook has required. The zero value has only the standard library.
type Modules struct {
	// files holds go.mod and go.sum.
	files map[string]string
	// versions holds the version of each module that was asked for.
	versions map[string]string
}

// in calls work in the folder of a module that requires all of m, and keeps the changes that it makes if it succeeds.
func (m *Modules) in(work func(r *toolchain.Recipe, folder string) error) error {
	recipe, err := toolchain.Find()
	if err != nil {
		return fmt.Errorf("a package that is not built in must be compiled, but %w", err)
	}
	files := map[string]string{"go.mod": toolchain.EmptyModule, "go.sum": ""}
	maps.Copy(files, m.files)
	return toolchain.InFolder(files, func(folder string) error {
		if err := work(recipe, folder); err != nil {
			return err
		}
		for name := range files {
			text, err := os.ReadFile(filepath.Join(folder, name))
			if err != nil {
				return err
			}
			files[name] = string(text)
		}
		m.files = files
		return nil
	})
}

// Require fetches a module, given as path or path@version, and returns the version that it got.
func (m *Modules) Require(ctx context.Context, query string) (string, error) {
	path, version, _ := strings.Cut(query, "@")
	if module.CheckPath(path) != nil || strings.ContainsAny(version, " \t") {
		return "", fmt.Errorf("%%require takes a module and its version, such as example.com/module@v1.2.3, not %q", query)
	}
	if version != "" && m.versions[path] == version {
		return version, nil
	}
	err := m.in(func(r *toolchain.Recipe, folder string) (err error) {
		if _, err := r.Run(ctx, folder, "get", query); err != nil {
			return err
		}
		if version, err = r.Run(ctx, folder, "list", "-m", "-f", "{{.Version}}", path); err != nil {
			return err
		}
		if own := linked(path); own != nil && own.Path == path && own.Version != version {
			return fmt.Errorf("this kernel is built with %s@%s, and cannot hold a second version: import its packages without %%require", path, own.Version)
		}
		if earlier := m.versions[path]; earlier != "" && earlier != version {
			return fmt.Errorf("this kernel already has %s@%s, and cannot unload it: restart the kernel", path, earlier)
		}
		return nil
	})
	if err != nil {
		return "", err
	}
	if m.versions == nil {
		m.versions = map[string]string{}
	}
	m.versions[path] = version
	return version, nil
}

// linked returns the module built into the kernel that path is, or is in, or nil.
func linked(path string) *debug.Module {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range info.Deps {
			if strings.HasPrefix(path+"/", m.Path+"/") {
				return m
			}
		}
	}
	return nil
}

// Offers tells whether path may be a package of a required module, of one in the kernel, or of the standard library.
func (m *Modules) Offers(path string) bool {
	if module.CheckImportPath(path) != nil || path == "C" || path == "unsafe" || slices.Contains(strings.Split(path, "/"), "internal") {
		return false
	}
	for required := range m.versions {
		if strings.HasPrefix(path+"/", required+"/") {
			return true
		}
	}
	return linked(path) != nil || symbols.IsStandard(path) || toolchain.IsStandard(path)
}

// Load compiles and loads a package.
func (m *Modules) Load(ctx context.Context, path string) (symbols.Table, bundle.Bundle, error) {
	var described bundle.Bundle
	var source string
	err := m.in(func(r *toolchain.Recipe, folder string) error {
		if own := linked(path); own != nil {
			if _, err := r.Run(ctx, folder, "mod", "edit", "-require="+own.Path+"@"+own.Version); err != nil {
				return err
			}
		}
		if err := shareVersions(ctx, r, folder, path); err != nil {
			return err
		}
		loaded, err := packages.Load(&packages.Config{Context: ctx, Mode: describe.Mode, Dir: folder, Env: r.Environment, BuildFlags: r.Flags}, path)
		switch {
		case err != nil:
			return err
		case len(loaded) != 1 || loaded[0].Name == "main":
			return errors.New("it is not a package that can be imported")
		case len(loaded[0].Errors) > 0:
			return errors.New(loaded[0].Errors[0].Msg)
		}
		imports, entries := describe.Table(loaded[0].Types)
		source = fmt.Sprintf("package main\nimport _ %q\n%s\nfunc Export() any { return map[string]any{\n%s} }\n", path, imports, entries)
		described, err = describe.Bundle(loaded[0])
		return err
	})
	if err != nil {
		return nil, described, err
	}
	table, err := toolchain.Plugin(ctx, source, m.files)
	if err != nil && strings.Contains(err.Error(), "different version of package") {
		err = fmt.Errorf("it needs another build of a package that this kernel has loaded: try an older version of the module, or restart the kernel (%w)", err)
	}
	if err != nil {
		return nil, described, err
	}
	return table.(map[string]any), described, nil
}

// shareVersions raises the modules that path needs to the versions in the kernel, as one process cannot hold two.
func shareVersions(ctx context.Context, r *toolchain.Recipe, folder, path string) error {
	// The modules are asked for because go.mod need not name those that it requires indirectly.
	const format = "{{with .Module}}{{.Path}}@{{.Version}}{{end}}"
	listed, err := r.Run(ctx, folder, "list", "-mod=mod", "-deps", "-f", format, path)
	if err != nil {
		return err
	}
	edit := []string{"mod", "edit"}
	for needed := range strings.FieldsSeq(listed) {
		name, version, _ := strings.Cut(needed, "@")
		if own := linked(name); own != nil && own.Path == name && semver.Compare(version, own.Version) < 0 {
			edit = append(edit, "-require="+own.Path+"@"+own.Version)
		}
	}
	if len(edit) == 2 {
		return nil
	}
	if _, err := r.Run(ctx, folder, edit...); err != nil {
		return err
	}
	return shareVersions(ctx, r, folder, path)
}
