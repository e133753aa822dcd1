package kernel

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// historySession numbers the only session that the kernel remembers: its own.
const historySession = 1

type historyEntry struct {
	line   int
	input  string
	output *string
}

type historyRequest struct {
	Access  string `json:"hist_access_type"`
	Output  bool   `json:"output"`
	Session int    `json:"session"`
	Start   int    `json:"start"`
	Stop    int    `json:"stop"`
	Last    *int   `json:"n"`
	Pattern string `json:"pattern"`
	Unique  bool   `json:"unique"`
}

func (s *server) recall(r request) (wire.Object, error) {
	content := historyRequest{Pattern: "*"}
	if err := decode(r, &content); err != nil {
		return nil, err
	}
	wanted, err := content.filter()
	if err != nil {
		return nil, err
	}
	rows := [][]json.RawMessage{}
	for _, entry := range slices.Backward(s.history) {
		if content.Access != "range" && content.Last != nil && len(rows) >= *content.Last {
			break
		}
		if !wanted(entry) {
			continue
		}
		text := wire.JSON(entry.input)
		if content.Output {
			text = wire.JSON([]*string{&entry.input, entry.output})
		}
		rows = append(rows, []json.RawMessage{wire.JSON(historySession), wire.JSON(entry.line), text})
	}
	slices.Reverse(rows)
	return wire.Object{"history": wire.JSON(rows)}, nil
}

// filter returns a test to put to the entries, newest first.
func (h historyRequest) filter() (func(historyEntry) bool, error) {
	switch h.Access {
	case "range":
		current := h.Session == 0 || h.Session == historySession
		return func(e historyEntry) bool { return current && e.line >= h.Start && (h.Stop == 0 || e.line < h.Stop) }, nil
	case "search":
		glob := strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(h.Pattern))
		pattern, err := regexp.Compile("(?s)^" + glob + "$")
		if err != nil {
			return nil, fmt.Errorf("cannot search the history: %w", err)
		}
		seen := map[string]bool{}
		return func(e historyEntry) bool {
			repeated := h.Unique && seen[e.input]
			seen[e.input] = true
			return !repeated && pattern.MatchString(e.input)
		}, nil
	}
	return func(historyEntry) bool { return true }, nil
}
