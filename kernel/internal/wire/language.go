package wire

import (
	"encoding/json"
	"runtime"
	"strings"
)

// How front ends and notebooks name the kernel. Notebooks store these, so they never change.
const (
	KernelName  = "ergodic"
	DisplayName = "Go (Ergodic)"
	Language    = "go"
)

// LanguageInfo is the language_info of kernel_info replies and of notebooks.
func LanguageInfo() Object {
	return map[string]json.RawMessage{
		"name":            JSON(Language),
		"version":         JSON(strings.TrimPrefix(runtime.Version(), "go")),
		"mimetype":        JSON("text/x-go"),
		"file_extension":  JSON(".go"),
		"codemirror_mode": JSON(Language),
		"pygments_lexer":  JSON(Language),
	}
}
