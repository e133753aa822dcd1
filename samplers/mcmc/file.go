package mcmc

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ergodic/ergodic/internal/atomicfile"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/memory"
	"github.com/ergodic/ergodic/samplers/internal/pack"
	"github.com/ergodic/ergodic/samplers/internal/sealed"
)

// The layout is described in docs/formats.md.
var drawsFormat = sealed.Format{
	Magic:   "ERGDRAWS",
	Version: 2,
	Foreign: "this is not a file from Draws.Save: for CSV, use mcmc.ReadCSV",
}

type fileHeader struct {
	Ergodic    string       `json:"ergodic"`
	Model      string       `json:"model,omitempty"`
	Posterior  Identity     `json:"posterior,omitzero"`
	Names      []string     `json:"names"`
	Stats      []string     `json:"stats"`
	Chains     []origin     `json:"chains"`
	Draws      int          `json:"draws"`
	Warmup     int          `json:"warmup"`
	Thin       int          `json:"thin"`
	Seed       uint64       `json:"seed"`
	FirstChain int          `json:"first_chain"`
	Serial     bool         `json:"serial"`
	Elapsed    int64        `json:"elapsed_ns"`
	Notes      sealed.Notes `json:"notes"`

	Attachments   []string `json:"attachments,omitempty"`
	AttachedBytes int64    `json:"attached_bytes,omitempty"`
}

// Save writes every bit of the draws, statistics and attachments, with the seed, the options,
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
	h := fileHeader{Ergodic: d.version, Model: d.model, Posterior: d.identity,
		Names: d.values.names, Stats: append([]string{}, d.stats.names...), Chains: d.origins,
		Draws: d.n, Warmup: o.warmupSteps(), Thin: o.Thin, Seed: o.Seed, FirstChain: o.FirstChain, Serial: o.Serial,
		Elapsed: int64(d.elapsed), Notes: sealed.Notes{}.Store(d.notes)}
	h.Attachments = slices.Sorted(maps.Keys(d.attachments))
	attached := pack.Write(func(c *pack.Codec) { d.attachments.transfer(c, h.Attachments, len(d.origins), d.n) })
	h.AttachedBytes = int64(len(attached))
	format := drawsFormat
	if len(attached) == 0 {
		format.Version = 1 // Earlier releases can read it.
	}
	return sealed.Write(to, format, h, func(w io.Writer) error {
		if err := writeNumbers(w, slices.Concat(d.values.data, d.stats.data)); err != nil {
			return err
		}
		_, err := w.Write(attached)
		return err
	})
}

func writeNumbers(w io.Writer, columns [][][]float64) error {
	var buffer []byte
	for _, column := range columns {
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
	return nil
}

// chunkLength is how many numbers are converted at a time.
const chunkLength = 8192

// Load reads a file that Draws.Save wrote. It refuses one that is cut short or damaged.
func Load(path string) (_ *Draws, err error) {
	defer fault.In("mcmc", &err)
	return sealed.Load(path, decode)
}

func decode(from io.Reader, size int64) (*Draws, error) {
	h, body, err := sealed.Open[fileHeader](from, size, drawsFormat)
	if err != nil {
		return nil, err
	}
	if err := h.check(body.Size); err != nil {
		return nil, err
	}
	numbers, err := readNumbers(body, (len(h.Names)+len(h.Stats))*len(h.Chains)*h.Draws)
	if err != nil {
		return nil, err
	}
	attached := make([]byte, h.AttachedBytes)
	if _, err := io.ReadFull(body, attached); err != nil {
		return nil, err
	}
	if err := body.Verify(); err != nil {
		return nil, err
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
	d := &Draws{n: h.Draws, origins: h.Chains, elapsed: time.Duration(h.Elapsed), version: h.Ergodic,
		model: h.Model, identity: h.Posterior, notes: h.Notes.Restore(),
		options: Options{Warmup: cmp.Or(h.Warmup, NoWarmup), Thin: h.Thin, Seed: h.Seed, FirstChain: h.FirstChain, Serial: h.Serial}}
	d.values = take(h.Names)
	d.stats = take(h.Stats)
	d.attachments = attachments{}
	err = pack.Read(attached, func(c *pack.Codec) { d.attachments.transfer(c, h.Attachments, len(h.Chains), h.Draws) })
	if err != nil {
		return nil, err
	}
	return d, nil
}

func readNumbers(from io.Reader, n int) ([]float64, error) {
	numbers := make([]float64, n)
	buffer := make([]byte, 8*chunkLength)
	for chunk := range slices.Chunk(numbers, chunkLength) {
		if _, err := io.ReadFull(from, buffer[:8*len(chunk)]); err != nil {
			return nil, err
		}
		for i := range chunk {
			chunk[i] = math.Float64frombits(binary.LittleEndian.Uint64(buffer[8*i:]))
		}
	}
	return numbers, nil
}

// check compares the header with the size of the body, before anything large is allocated.
func (h fileHeader) check(size int64) error {
	series := float64(len(h.Names)+len(h.Stats)) * float64(len(h.Chains))
	if checkNames(h.Names) != nil || checkNames(h.Stats) != nil || len(h.Names) == 0 || len(h.Chains) == 0 ||
		h.Thin < 1 || h.Warmup < 0 || float64(size-h.AttachedBytes) != 8*series*float64(h.Draws) ||
		h.Draws < 0 || h.AttachedBytes < 0 || checkNames(h.Attachments) != nil {
		return sealed.ErrDamaged
	}
	const sliceBytes = 24 // even for an empty one
	if need, have := float64(size)+sliceBytes*series, memory.Available(); need > have {
		return fmt.Errorf("the draws need %s of memory, and %s is available", memory.Size(need), memory.Size(have))
	}
	return nil
}
