package kernel

import (
	"strings"
	"unicode/utf8"

	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// A codeRequest asks about code. The protocol counts code points, and an Executor counts bytes.
type codeRequest struct {
	Code   string `json:"code"`
	Cursor *int   `json:"cursor_pos"`
}

func (c codeRequest) byteCursor() int {
	if c.Cursor != nil {
		points := 0
		for offset := range c.Code {
			if points >= *c.Cursor {
				return offset
			}
			points++
		}
	}
	return len(c.Code)
}

func (c codeRequest) codePoints(offset int) int {
	return utf8.RuneCountInString(c.Code[:min(max(offset, 0), len(c.Code))])
}

// A typedMatch gives JupyterLab and VS Code the icon and signature of a completion.
type typedMatch struct {
	Start     int    `json:"start"`
	End       int    `json:"end"`
	Text      string `json:"text"`
	Type      string `json:"type"`
	Signature string `json:"signature"`
}

func (s *server) complete(r request) (wire.Object, error) {
	var content codeRequest
	if err := decode(r, &content); err != nil {
		return nil, err
	}
	cursor := content.byteCursor()
	completion := s.executor.Complete(content.Code, cursor)
	if len(completion.Matches) == 0 {
		completion.Start, completion.End = cursor, cursor
	}
	start, end := content.codePoints(completion.Start), content.codePoints(completion.End)
	texts, typed := []string{}, []typedMatch{}
	for _, match := range completion.Matches {
		texts = append(texts, match.Text)
		typed = append(typed, typedMatch{start, end, match.Text, match.Kind, match.Signature})
	}
	return wire.Object{
		"matches": wire.JSON(texts), "cursor_start": wire.JSON(start), "cursor_end": wire.JSON(end),
		"metadata": wire.JSON(wire.Object{"_jupyter_types_experimental": wire.JSON(typed)}),
	}, nil
}

func (s *server) inspect(r request) (wire.Object, error) {
	var content codeRequest
	if err := decode(r, &content); err != nil {
		return nil, err
	}
	data := s.executor.Inspect(content.Code, content.byteCursor())
	reply := bundleContent(data)
	reply["found"] = wire.JSON(len(data) > 0)
	return reply, nil
}

func (s *server) isComplete(r request) (wire.Object, error) {
	var content codeRequest
	if err := decode(r, &content); err != nil {
		return nil, err
	}
	switch status := s.executor.IsComplete(content.Code); status {
	case Incomplete:
		return wire.Object{"status": wire.JSON(status), "indent": wire.JSON(nextIndent(content.Code))}, nil
	case Complete, Invalid:
		return wire.Object{"status": wire.JSON(status)}, nil
	}
	return wire.Object{"status": wire.JSON("unknown")}, nil
}

// nextIndent keeps the last line's indentation, and deepens it after an opening bracket.
func nextIndent(code string) string {
	line := code[strings.LastIndexByte(code, '\n')+1:]
	text := strings.TrimLeft(line, " \t")
	indent := line[:len(line)-len(text)]
	if text = strings.TrimSpace(text); text != "" && strings.ContainsAny(text[len(text)-1:], "{([") {
		indent += "    "
	}
	return indent
}
