// Package zarr writes groups of labelled arrays as a folder in Zarr's format, version 2, as xarray lays it out.
package zarr

import (
	"bufio"
	"crypto/rand"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Group is a named set of arrays.
type Group struct {
	Name       string
	Attributes map[string]string
	Arrays     []Array
}

// A Type is that of an array's elements, in NumPy's notation.
type Type string

// The types to which numbers can be converted.
const (
	Float Type = "<f8"
	Int   Type = "<i8"
	Bool  Type = "|b1"
)

// An Array has named dimensions. One that has the name of its only dimension holds that dimension's labels.
type Array struct {
	// Name must be as Key leaves it. LongName is what it stands for, if that differs.
	Name, LongName string
	Dimensions     []string
	Shape          []int

	dtype Type
	// split is set if each index of the first dimension has a chunk of its own.
	split bool
	write func(w io.Writer, chunk int) error
}

// Numbers makes an array of two dimensions or more, whose cells fill writes for each pair of the first two indices.
func Numbers(name string, dtype Type, dimensions []string, shape []int, fill func(cells []float64, i, j int)) Array {
	size := 1
	for _, n := range shape[2:] {
		size *= n
	}
	write := func(w io.Writer, i int) error {
		cells := make([]float64, size)
		var encoded []byte
		for j := range shape[1] {
			fill(cells, i, j)
			encoded = dtype.appendAll(encoded[:0], cells)
			if _, err := w.Write(encoded); err != nil {
				return err
			}
		}
		return nil
	}
	return Array{Name: name, Dimensions: dimensions, Shape: shape, dtype: dtype, split: true, write: write}
}

func (t Type) appendAll(encoded []byte, values []float64) []byte {
	for _, x := range values {
		switch {
		case t == Float:
			encoded = binary.LittleEndian.AppendUint64(encoded, math.Float64bits(x))
		case t == Int:
			encoded = binary.LittleEndian.AppendUint64(encoded, uint64(int64(x)))
		case x > 0:
			encoded = append(encoded, 1)
		default:
			encoded = append(encoded, 0)
		}
	}
	return encoded
}

// Vector makes an array of one dimension.
func Vector(name, dimension string, dtype Type, values []float64) Array {
	return vector(name, dimension, dtype, len(values), dtype.appendAll(nil, values))
}

// Counts labels a dimension with whole numbers.
func Counts(dimension string, labels []int64) Array {
	var encoded []byte
	for _, n := range labels {
		encoded = binary.LittleEndian.AppendUint64(encoded, uint64(n))
	}
	return vector(dimension, dimension, Int, len(labels), encoded)
}

// Words labels a dimension with text.
func Words(dimension string, labels []string) Array {
	width := 1
	for _, label := range labels {
		width = max(width, utf8.RuneCountInString(label))
	}
	encoded := make([]byte, 4*width*len(labels))
	for i, label := range labels {
		for k, r := range []rune(label) {
			binary.LittleEndian.PutUint32(encoded[4*(i*width+k):], uint32(r))
		}
	}
	return vector(dimension, dimension, Type("<U"+strconv.Itoa(width)), len(labels), encoded)
}

func vector(name, dimension string, dtype Type, n int, encoded []byte) Array {
	write := func(w io.Writer, _ int) error {
		_, err := w.Write(encoded)
		return err
	}
	return Array{Name: name, Dimensions: []string{dimension}, Shape: []int{n}, dtype: dtype, write: write}
}

// Key returns a name that an array's folder can have on this system.
func Key(name string) string {
	const mostBytes = 200
	forbidden := `/\`
	if runtime.GOOS == "windows" {
		forbidden += `:*?"<>|`
	}
	key := strings.Map(func(r rune) rune {
		if strings.ContainsRune(forbidden, r) || unicode.IsControl(r) {
			return '_'
		}
		return r
	}, strings.ToValidUTF8(name[:min(len(name), mostBytes)], ""))
	if key == "" || key[0] == '.' || key == "zarr.json" {
		key = "_" + key
	}
	return key
}

// Write makes a store of the groups. It replaces an earlier store only once the new one is whole, and nothing else.
func Write(path string, groups []Group) error {
	if path == "" {
		return errors.New("the path is empty")
	}
	if linked, err := filepath.EvalSymlinks(path); err == nil {
		path = linked
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	if err := checkReplaceable(path); err != nil {
		return err
	}
	draft := filepath.Join(filepath.Dir(path), ".ergodic-"+rand.Text())
	if err := os.Mkdir(draft, 0o777); err != nil {
		return &fs.PathError{Op: "write in", Path: filepath.Dir(path), Err: errors.Unwrap(err)}
	}
	defer os.RemoveAll(draft)
	s := store{draft, make(map[string]json.RawMessage)}
	if err := errors.Join(s.write(groups), checkReplaceable(path)); err != nil {
		return err
	}
	earlier := draft + "-earlier"
	if err := os.Rename(path, earlier); errors.Is(err, fs.ErrNotExist) {
		return os.Rename(draft, path)
	} else if err != nil {
		return err
	}
	if err := os.Rename(draft, path); err != nil {
		return errors.Join(err, os.Rename(earlier, path))
	}
	return os.RemoveAll(earlier)
}

// checkReplaceable refuses a path that holds anything but a store.
func checkReplaceable(path string) error {
	entries, err := os.ReadDir(path)
	if _, absent := os.Lstat(path); errors.Is(absent, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return errors.New("a store is a folder, and something else has that name")
	}
	marks := []string{".zgroup", ".zarray", ".zattrs", ".zmetadata", "zarr.json", ".DS_Store"}
	for _, entry := range entries {
		isPart := slices.Contains(marks, entry.Name()) || slices.ContainsFunc(marks[:5], func(mark string) bool {
			_, err := os.Stat(filepath.Join(path, entry.Name(), mark))
			return err == nil
		})
		if !isPart {
			return fmt.Errorf("the folder holds %q, which is no part of a Zarr store, so it is left as it is", entry.Name())
		}
	}
	return nil
}

// A store is a folder that is being filled, with its metadata so far.
type store struct {
	root     string
	metadata map[string]json.RawMessage
}

type (
	groupMetadata struct {
		Format int `json:"zarr_format"`
	}
	arrayMetadata struct {
		Format int    `json:"zarr_format"`
		Shape  []int  `json:"shape"`
		Chunks []int  `json:"chunks"`
		Type   Type   `json:"dtype"`
		Order  string `json:"order"`
		// These must be present, and are null.
		Compressor *struct{} `json:"compressor"`
		Filters    *struct{} `json:"filters"`
		FillValue  *struct{} `json:"fill_value"`
	}
	arrayAttributes struct {
		Dimensions []string `json:"_ARRAY_DIMENSIONS"`
		LongName   string   `json:"long_name,omitempty"`
	}
	consolidated struct {
		Format   int                        `json:"zarr_consolidated_format"`
		Metadata map[string]json.RawMessage `json:"metadata"`
	}
)

func (s store) write(groups []Group) error {
	if err := s.describe(".zgroup", groupMetadata{2}); err != nil {
		return err
	}
	for _, g := range groups {
		if err := s.writeGroup(g); err != nil {
			return err
		}
	}
	return s.describe(".zmetadata", consolidated{1, s.metadata})
}

func (s store) writeGroup(g Group) error {
	if err := os.Mkdir(filepath.Join(s.root, g.Name), 0o777); err != nil {
		return err
	}
	err := errors.Join(s.describe(g.Name+"/.zgroup", groupMetadata{2}), s.describe(g.Name+"/.zattrs", g.Attributes))
	if err != nil {
		return err
	}
	for _, a := range g.Arrays {
		if err := s.writeArray(g.Name+"/"+a.Name, a); err != nil {
			return err
		}
	}
	return nil
}

func (s store) writeArray(key string, a Array) error {
	if err := os.Mkdir(filepath.Join(s.root, key), 0o777); err != nil {
		return err
	}
	chunks, count := slices.Clone(a.Shape), 1
	if a.split {
		chunks[0], count = 1, a.Shape[0]
	}
	for i := range count {
		name := strconv.Itoa(i) + strings.Repeat(".0", len(a.Shape)-1)
		if err := s.create(key+"/"+name, func(w io.Writer) error { return a.write(w, i) }); err != nil {
			return err
		}
	}
	return errors.Join(
		s.describe(key+"/.zarray", arrayMetadata{Format: 2, Shape: a.Shape, Chunks: chunks, Type: a.dtype, Order: "C"}),
		s.describe(key+"/.zattrs", arrayAttributes{a.Dimensions, a.LongName}))
}

// describe writes a file of metadata.
func (s store) describe(key string, value any) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	s.metadata[key] = text
	return os.WriteFile(filepath.Join(s.root, key), text, 0o666)
}

func (s store) create(key string, fill func(io.Writer) error) error {
	file, err := os.Create(filepath.Join(s.root, key))
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(file)
	return errors.Join(fill(buffered), buffered.Flush(), file.Close())
}
