package mcmc

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"time"

	"github.com/ergodic/ergodic/samplers/internal/atomicfile"
	"github.com/ergodic/ergodic/samplers/internal/memory"
	"github.com/ergodic/ergodic/samplers/report"
)

// The layout is described in docs/formats.md.
const (
	magic       = "ERGDRAWS"
	fileVersion = 1
	// maxHeader bounds the names and notes: it holds millions of names.
	maxHeader = 256 << 20
)

type preamble struct {
	Magic        [len(magic)]byte
	Version      uint32
	HeaderLength uint32
}

type fileHeader struct {
	Ergodic    string     `json:"ergodic"`
	Model      string     `json:"model,omitempty"`
	Names      []string   `json:"names"`
	Stats      []string   `json:"stats"`
	Chains     []origin   `json:"chains"`
	Draws      int        `json:"draws"`
	Warmup     int        `json:"warmup"`
	Thin       int        `json:"thin"`
	Seed       uint64     `json:"seed"`
	FirstChain int        `json:"first_chain"`
	Serial     bool       `json:"serial"`
	Elapsed    int64      `json:"elapsed_ns"`
	Notes      []fileNote `json:"notes"`
}

type fileNote struct {
	Text    string `json:"text"`
	Warning bool   `json:"warning"`
}

var errDamaged = errors.New("the file is cut short or damaged: copy or save it again")

// Save writes every bit of the draws and statistics, with the seed, the options,
// the notes and Ergodic's version. A file already at path is replaced only once
// the new one is complete.
func (d *Draws) Save(path string) error {
	if err := atomicfile.Write(path, d.encode); err != nil {
		return fmt.Errorf("mcmc: saving %s: %w", path, err)
	}
	return nil
}

func (d *Draws) encode(to io.Writer) error {
	o := d.options
	h := fileHeader{Ergodic: d.version, Model: d.model, Names: d.values.names, Stats: append([]string{}, d.stats.names...), Chains: d.origins,
		Draws: d.n, Warmup: o.warmupSteps(), Thin: o.Thin, Seed: o.Seed, FirstChain: o.FirstChain, Serial: o.Serial,
		Elapsed: int64(d.elapsed), Notes: []fileNote{}}
	for _, note := range d.notes {
		h.Notes = append(h.Notes, fileNote(note))
	}
	header, err := json.Marshal(h)
	if err != nil {
		return err
	}
	if len(header) > maxHeader {
		return fmt.Errorf("the names and notes take more than the limit of %d MB", maxHeader>>20)
	}
	digest := sha256.New()
	w := io.MultiWriter(to, digest)
	if err := binary.Write(w, binary.LittleEndian, preamble{[len(magic)]byte([]byte(magic)), fileVersion, uint32(len(header))}); err != nil {
		return err
	}
	if _, err := w.Write(header); err != nil {
		return err
	}
	var buffer []byte
	for _, column := range slices.Concat(d.values.data, d.stats.data) {
		for _, chain := range column {
			for chunk := range slices.Chunk(chain, chunkLength) {
				buffer = buffer[:0]
				for _, x := range chunk {
					buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(x))
				}
				if _, err := w.Write(buffer); err != nil {
					return err
				}
			}
		}
	}
	_, err = to.Write(digest.Sum(nil))
	return err
}

// chunkLength is how many numbers are converted at a time.
const chunkLength = 8192

// Load reads a file that Draws.Save wrote. It refuses one that is cut short or damaged.
func Load(path string) (*Draws, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("mcmc: %w", err)
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, fmt.Errorf("mcmc: %w", err)
	}
	if info.IsDir() {
		return nil, fmt.Errorf("mcmc: loading %s: that is a folder", path)
	}
	d, err := decode(bufio.NewReaderSize(file, 1<<16), info.Size())
	if err != nil {
		return nil, fmt.Errorf("mcmc: loading %s: %w", path, err)
	}
	return d, nil
}

func decode(from io.Reader, size int64) (*Draws, error) {
	digest := sha256.New()
	r := io.TeeReader(from, digest)
	h, err := decodeHeader(r, size)
	if err != nil {
		return nil, err
	}
	numbers := make([]float64, (len(h.Names)+len(h.Stats))*len(h.Chains)*h.Draws)
	buffer := make([]byte, 8*chunkLength)
	for chunk := range slices.Chunk(numbers, chunkLength) {
		if _, err := io.ReadFull(r, buffer[:8*len(chunk)]); err != nil {
			return nil, err
		}
		for i := range chunk {
			chunk[i] = math.Float64frombits(binary.LittleEndian.Uint64(buffer[8*i:]))
		}
	}
	if _, err := io.ReadFull(from, buffer[:sha256.Size]); err != nil || !bytes.Equal(buffer[:sha256.Size], digest.Sum(nil)) {
		return nil, errDamaged
	}

	take := func(names []string) columns {
		data := make([][][]float64, len(names))
		for j := range data {
			for range h.Chains {
				data[j], numbers = append(data[j], numbers[:h.Draws:h.Draws]), numbers[h.Draws:]
			}
		}
		return newColumns(names, data)
	}
	d := &Draws{n: h.Draws, origins: h.Chains, elapsed: time.Duration(h.Elapsed), version: h.Ergodic, model: h.Model,
		options: Options{Warmup: cmp.Or(h.Warmup, NoWarmup), Thin: h.Thin, Seed: h.Seed, FirstChain: h.FirstChain, Serial: h.Serial}}
	d.values = take(h.Names)
	d.stats = take(h.Stats)
	for _, note := range h.Notes {
		d.notes = append(d.notes, report.Note(note))
	}
	return d, nil
}

// decodeHeader checks the header against the file's size before anything large is allocated.
func decodeHeader(r io.Reader, size int64) (h fileHeader, err error) {
	var start [16]byte
	n, _ := io.ReadFull(r, start[:]) // A short read is judged below.
	if n = min(n, len(magic)); string(start[:n]) != magic[:n] {
		return h, errors.New("this is not a file from Draws.Save: for CSV, use mcmc.ReadCSV")
	}
	var p preamble
	if _, err := binary.Decode(start[:], binary.LittleEndian, &p); err != nil {
		return h, err
	}
	rest := size - int64(len(start)) - int64(p.HeaderLength) - sha256.Size
	if p.Version > fileVersion {
		return h, fmt.Errorf("the file has format version %d, and this Ergodic reads up to %d: upgrade Ergodic", p.Version, fileVersion)
	}
	if p.Version == 0 || rest < 0 || p.HeaderLength > maxHeader {
		return h, errDamaged
	}
	header := make([]byte, p.HeaderLength)
	if _, err := io.ReadFull(r, header); err != nil {
		return h, err
	}
	if json.Unmarshal(header, &h) != nil || checkNames(h.Names) != nil || checkNames(h.Stats) != nil ||
		len(h.Names) == 0 || len(h.Chains) == 0 || h.Thin < 1 || h.Warmup < 0 ||
		float64(rest) != 8*float64(len(h.Names)+len(h.Stats))*float64(len(h.Chains))*float64(h.Draws) {
		return h, errDamaged
	}
	const sliceBytes = 24 // for each chain of each column, even an empty one
	if need, have := float64(size)+sliceBytes*float64(len(h.Names)+len(h.Stats))*float64(len(h.Chains)), memory.Available(); need > have {
		return h, fmt.Errorf("the draws need %s of memory, and %s is available", memory.Size(need), memory.Size(have))
	}
	return h, nil
}
