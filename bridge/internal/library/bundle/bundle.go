// Package bundle is the form in which a library package's types and docs are embedded.
package bundle

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io/fs"
	"strings"
)

// A Bundle describes one package.
type Bundle struct {
	// Types is export data, in the format of gcexportdata.
	Types []byte
	// Sources replace Types for a package of generic functions, which are lowered for each use.
	Sources []string
	// Docs is JSON: the doc comment of each "Name" and "Type.Member", and of "", the package.
	// It is only decoded when help is asked for.
	Docs json.RawMessage
}

// FileName returns the name of the file for an import path.
func FileName(importPath string) string {
	return strings.NewReplacer("/", "_", ".", "_").Replace(strings.TrimPrefix(importPath, Module))
}

// DataFile returns the path of a package's bundle in the symbols folder. Release is empty unless it is a revision.
func DataFile(importPath, release string) string {
	if release != "" {
		release = "." + release
	}
	return "data/" + FileName(importPath) + release + ".gz"
}

// Module starts the import paths of our own packages.
const Module = "github.com/ergodic/ergodic/"

// Encode returns the bytes of b's file.
func (b Bundle) Encode() ([]byte, error) {
	var buffer bytes.Buffer
	writer := gzip.NewWriter(&buffer)
	if err := json.NewEncoder(writer).Encode(b); err != nil {
		return nil, err
	}
	err := writer.Close()
	return buffer.Bytes(), err
}

// Read returns the bundle in a file that holds what Encode returned.
func Read(folder fs.FS, name string) (b Bundle, err error) {
	file, err := folder.Open(name)
	if err != nil {
		return b, err
	}
	defer file.Close()
	reader, err := gzip.NewReader(file)
	if err != nil {
		return b, err
	}
	err = json.NewDecoder(reader).Decode(&b)
	return b, err
}
