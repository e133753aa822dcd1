// Package notebook reads and writes nbformat 4. What it does not understand, it keeps.
package notebook

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// The types of cell.
const (
	Code     = "code"
	Markdown = "markdown"
	Raw      = "raw"
)

// minorWithIDs is the minor version from which every cell has an id.
const minorWithIDs = 5

// A Notebook is the content of an .ipynb file.
type Notebook struct {
	Cells    []*Cell
	Metadata wire.Object
	minor    int
	members  wire.Object
}

// A Cell is one cell of a notebook.
type Cell struct {
	Type   string
	Source string
	// Count is the execution count, or 0 if the cell has not run.
	Count   int
	Outputs []*Output
	// Attachments holds the images of a Markdown cell, by name.
	Attachments map[string]wire.Object

	id      string
	tags    []string
	members wire.Object
}

// FromCode returns a notebook that has a code cell for each source.
func FromCode(sources []string) *Notebook {
	n := &Notebook{Metadata: wire.Object{}, minor: minorWithIDs, members: wire.Object{"nbformat": wire.JSON(4)}}
	for _, source := range sources {
		members := wire.Object{"metadata": wire.JSON(wire.Object{})}
		n.Cells = append(n.Cells, &Cell{Type: Code, Source: source, members: members})
	}
	return n
}

// NewCode returns a code cell with one tag.
func NewCode(source, tag string) *Cell {
	tags := []string{tag}
	return &Cell{Type: Code, Source: source, tags: tags, members: wire.Object{"metadata": wire.JSON(wire.Object{"tags": wire.JSON(tags)})}}
}

// NewMarkdown returns a Markdown cell.
func NewMarkdown(source string) *Cell {
	return &Cell{Type: Markdown, Source: source, members: wire.Object{"metadata": wire.JSON(wire.Object{})}}
}

// Metadata returns one member of the cell's metadata, or nil.
func (c *Cell) Metadata(name string) json.RawMessage { return c.metadata()[name] }

// SetMetadata sets one member of the cell's metadata.
func (c *Cell) SetMetadata(name string, value json.RawMessage) {
	metadata := c.metadata()
	metadata[name] = value
	c.members["metadata"] = wire.JSON(metadata)
}

func (c *Cell) metadata() wire.Object {
	metadata := wire.Object{}
	_ = json.Unmarshal(c.members["metadata"], &metadata) // Decode has checked it
	return metadata
}

// DropAttachments removes the images that the cell's source does not mention.
func (c *Cell) DropAttachments() {
	maps.DeleteFunc(c.Attachments, func(name string, _ wire.Object) bool {
		return !strings.Contains(c.Source, "attachment:"+name) && !strings.Contains(c.Source, "attachment:"+url.PathEscape(name))
	})
	if delete(c.members, "attachments"); len(c.Attachments) > 0 {
		c.members["attachments"] = wire.JSON(c.Attachments)
	}
}

// HasTag reports whether the cell carries the tag.
func (c *Cell) HasTag(tag string) bool { return slices.Contains(c.tags, tag) }

// Language returns the language that the notebook declares, if any.
func (n *Notebook) Language() string {
	var declared struct {
		Kernelspec   struct{ Name, Language string }
		LanguageInfo struct{ Name string } `json:"language_info"`
	}
	_ = json.Unmarshal(wire.JSON(n.Metadata), &declared) // odd metadata declares nothing
	switch {
	case declared.Kernelspec.Name == wire.KernelName:
		return wire.Language
	case declared.Kernelspec.Language != "":
		return declared.Kernelspec.Language
	}
	return declared.LanguageInfo.Name
}

// Stamp records that Ergodic ran the notebook. It keeps the kernel that the notebook asks for.
func (n *Notebook) Stamp() {
	spec := wire.Object{"name": wire.JSON(wire.KernelName), "display_name": wire.JSON(wire.DisplayName), "language": wire.JSON(wire.Language)}
	maps.Copy(spec, n.metadataObject("kernelspec"))
	language := n.metadataObject("language_info")
	maps.Copy(language, wire.LanguageInfo())
	n.Metadata["kernelspec"], n.Metadata["language_info"] = wire.JSON(spec), wire.JSON(language)
}

// Maker returns the version and platform of the Ergodic that last ran the notebook, or "".
func (n *Notebook) Maker() (maker string) {
	_ = json.Unmarshal(n.metadataObject("language_info")["ergodic"], &maker) // odd metadata names none
	return maker
}

func (n *Notebook) metadataObject(name string) wire.Object {
	var object wire.Object
	if json.Unmarshal(n.Metadata[name], &object) != nil || object == nil {
		return wire.Object{}
	}
	return object
}

// Encode returns the file's content, laid out as Jupyter does so that differences stay small.
func (n *Notebook) Encode() []byte {
	if slices.ContainsFunc(n.Cells, func(c *Cell) bool { return c.id != "" }) {
		n.minor = max(n.minor, minorWithIDs)
	}
	if n.minor >= minorWithIDs {
		n.assignIDs()
	}
	cells := make([]wire.Object, len(n.Cells))
	for i, cell := range n.Cells {
		cells[i] = cell.encode()
	}
	members := maps.Clone(n.members)
	members["cells"], members["metadata"], members["nbformat_minor"] = wire.JSON(cells), wire.JSON(n.Metadata), wire.JSON(n.minor)
	var out bytes.Buffer
	_ = json.Indent(&out, wire.JSON(members), "", " ") // the JSON is our own
	out.WriteByte('\n')
	return out.Bytes()
}

// assignIDs replaces missing, invalid and repeated ids, by ones that are the same in every run.
func (n *Notebook) assignIDs() {
	valid := regexp.MustCompile(`^[a-zA-Z0-9_-]{1,64}$`)
	owners := map[string]*Cell{}
	for _, cell := range slices.Backward(n.Cells) {
		owners[cell.id] = cell
	}
	for _, cell := range n.Cells {
		for !valid.MatchString(cell.id) || owners[cell.id] != cell {
			sum := sha256.Sum256([]byte(cell.id + cell.Source))
			if cell.id = hex.EncodeToString(sum[:4]); owners[cell.id] == nil {
				owners[cell.id] = cell
			}
		}
	}
}

func (c *Cell) encode() wire.Object {
	members := maps.Clone(c.members)
	members["cell_type"], members["source"] = wire.JSON(c.Type), lines(c.Source)
	delete(members, "id")
	if c.id != "" {
		members["id"] = wire.JSON(c.id)
	}
	if c.Type == Code {
		outputs := make([]wire.Object, len(c.Outputs))
		for i, output := range c.Outputs {
			outputs[i] = output.encode(c.Count)
		}
		members["execution_count"], members["outputs"] = count(c.Count), wire.JSON(outputs)
	}
	return members
}

func count(n int) json.RawMessage {
	if n == 0 {
		return json.RawMessage("null")
	}
	return wire.JSON(n)
}

func lines(text string) json.RawMessage {
	return wire.JSON(slices.AppendSeq([]string{}, strings.Lines(text)))
}
