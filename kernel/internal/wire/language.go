package wire

import (
	"encoding/json"
	"runtime"
	"runtime/debug"
	"strings"
)

// How front ends and notebooks name the kernel. Notebooks store these, so they never change.
const (
	KernelName  = "ergodic"
	DisplayName = "Go (Ergodic)"
	Language    = "go"
)

// Release is the module's version, as the Go toolchain recorded it.
func Release() string {
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "devel"
}

// LanguageInfo is the language_info of kernel_info replies and of notebooks. Front ends
// store it, so it is where a notebook records what ran it.
func LanguageInfo() Object {
	return map[string]json.RawMessage{
		"name":            JSON(Language),
		"version":         JSON(strings.TrimPrefix(runtime.Version(), "go")),
		"mimetype":        JSON("text/x-go"),
		"file_extension":  JSON(".go"),
		"codemirror_mode": JSON(Language),
		"pygments_lexer":  JSON(Language),
		"ergodic":         JSON(Release() + " " + runtime.GOOS + "/" + runtime.GOARCH),
	}
}
