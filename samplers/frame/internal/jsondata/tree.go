package jsondata

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/textfile"
)

// The limits on a file.
const (
	mostBytes  = 256 << 20
	mostValues = 20_000_000
	deepest    = 32
)

type kind uint8

const (
	null kind = iota
	number
	text
	truth
	array
	object
)

// A node is a JSON value. Unlike a map, it keeps the order of an object's members.
type node struct {
	kind kind
	// key is the node's name within an object.
	key string
	// text spells a value that has no parts.
	text  string
	parts []node
}

func (n *node) member(key string) *node {
	for k := range n.parts {
		if n.parts[k].key == key {
			return &n.parts[k]
		}
	}
	return new(node)
}

// all reports whether the node has parts, and each is of a kind.
func (n *node) all(k kind) bool {
	for _, part := range n.parts {
		if part.kind != k {
			return false
		}
	}
	return len(n.parts) > 0
}

type parser struct {
	*json.Decoder
	values int
	// keys holds one copy of each key.
	keys map[string]string
}

// parse returns the values in a text, of which JSON Lines has several.
func parse(content string) ([]node, error) {
	if len(content) > mostBytes {
		return nil, fmt.Errorf("the JSON is over the limit of %d MiB; save it as CSV or Parquet", mostBytes>>20)
	}
	content = quoteNonFinite(content)
	p := parser{Decoder: json.NewDecoder(strings.NewReader(content)), keys: make(map[string]string)}
	p.UseNumber()
	var roots []node
	for strings.TrimLeft(content[p.InputOffset():], " \t\r\n") != "" {
		root, err := p.node(0)
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, errors.New("the JSON is cut short")
		} else if err != nil {
			at := len(content) - len(strings.TrimLeft(content[p.InputOffset():], " \t\r\n"))
			return nil, fmt.Errorf("line %d of the JSON: %w", 1+textfile.CountLines(content[:at]), err)
		}
		roots = append(roots, root)
	}
	return roots, nil
}

// quoteNonFinite puts quotes round NaN, Inf and Infinity, which Python and Stan write bare,
// though JSON does not allow it.
func quoteNonFinite(content string) string {
	if !strings.Contains(content, "NaN") && !strings.Contains(content, "Inf") {
		return content
	}
	var out strings.Builder
	copied, quoted := 0, false
	for i := 0; i < len(content); i++ {
		switch c := content[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case !quoted && (c == 'N' || c == 'I' || c == '-'):
			for _, word := range [...]string{"NaN", "Infinity", "-Infinity", "Inf", "-Inf"} {
				if strings.HasPrefix(content[i:], word) {
					out.WriteString(content[copied:i] + `"` + word + `"`)
					copied = i + len(word)
					i = copied - 1
					break
				}
			}
		}
	}
	return out.String() + content[copied:]
}

func (p *parser) node(depth int) (node, error) {
	if p.values++; depth > deepest || p.values > mostValues {
		return node{}, fmt.Errorf("it is nested more than %d deep, or has more than %d values", deepest, mostValues)
	}
	token, err := p.Token()
	switch token := token.(type) {
	case json.Number:
		return node{kind: number, text: string(token)}, nil
	case string:
		return node{kind: text, text: token}, nil
	case bool:
		if token {
			return node{kind: truth, text: "TRUE"}, nil
		}
		return node{kind: truth, text: "FALSE"}, nil
	case json.Delim:
		if token == '{' {
			return p.parts(object, depth)
		}
		return p.parts(array, depth)
	}
	return node{}, err
}

func (p *parser) parts(k kind, depth int) (node, error) {
	n := node{kind: k}
	for p.More() {
		key := ""
		if k == object {
			token, err := p.Token()
			if err != nil {
				return n, err
			}
			spelt, _ := token.(string) // The decoder allows no other key.
			if key = p.keys[spelt]; key == "" {
				key, p.keys[spelt] = spelt, spelt
			}
		}
		part, err := p.node(depth + 1)
		if err != nil {
			return n, err
		}
		part.key = key
		n.parts = append(n.parts, part)
	}
	_, err := p.Token()
	return n, err
}
