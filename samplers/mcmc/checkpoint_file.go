package mcmc

import (
	"fmt"
	"io"
	"reflect"
	"slices"
	"time"

	"github.com/ergodic/ergodic/samplers/internal/memory"
	"github.com/ergodic/ergodic/samplers/internal/sealed"
)

// The layout is described in docs/formats.md.
var checkpointFormat = sealed.Format{
	Magic:   "ERGCHECK",
	Version: 1,
	Foreign: "this file is not a checkpoint",
}

// A checkpointFile is a run as it is stored. Its exported fields are the header.
type checkpointFile struct {
	Ergodic    string        `json:"ergodic"`
	Model      string        `json:"model"`
	Posterior  Identity      `json:"posterior"`
	Names      []string      `json:"names"`
	Warmup     int           `json:"warmup"`
	Draws      int           `json:"draws"`
	Thin       int           `json:"thin"`
	Seed       uint64        `json:"seed"`
	FirstChain int           `json:"first_chain"`
	Elapsed    time.Duration `json:"elapsed_ns"`
	// Chains has nil for a chain that has not been saved yet.
	Chains []*savedChain `json:"chains"`
}

// A savedChain is a chain between two steps. It never changes.
type savedChain struct {
	Steps int `json:"steps"`
	// The state is stored as it differs from that after Baseline steps, of which Layout and Start are the digests.
	Baseline   int    `json:"baseline"`
	Layout     string `json:"layout"`
	Start      string `json:"start"`
	StateBytes int    `json:"state_bytes"`
	Columns    int    `json:"columns"`

	state []byte
	// draws has the quantities, and then the statistics.
	draws [][]float64
}

func (f *checkpointFile) options() Options {
	return Options{
		Chains: len(f.Chains), Warmup: f.Warmup, Draws: f.Draws, Thin: f.Thin, Seed: f.Seed, FirstChain: f.FirstChain,
	}
}

func (f *checkpointFile) saved() []*savedChain {
	return slices.DeleteFunc(slices.Clone(f.Chains), func(c *savedChain) bool { return c == nil })
}

func (f *checkpointFile) encode(to io.Writer) error {
	return sealed.Write(to, checkpointFormat, f, func(w io.Writer) error {
		for _, c := range f.saved() {
			if _, err := w.Write(c.state); err != nil {
				return err
			}
			if err := writeNumbers(w, [][][]float64{c.draws}); err != nil {
				return err
			}
		}
		return nil
	})
}

func decodeCheckpoint(from io.Reader, size int64) (*checkpointFile, error) {
	f, body, err := sealed.Open[checkpointFile](from, size, checkpointFormat)
	if err != nil {
		return nil, err
	}
	if err := f.checkSize(body.Size); err != nil {
		return nil, err
	}
	for _, c := range f.saved() {
		c.state = make([]byte, c.StateBytes)
		if _, err := io.ReadFull(body, c.state); err != nil {
			return nil, err
		}
		n := f.options().kept(c.Steps)
		numbers, err := readNumbers(body, n*c.Columns)
		if err != nil {
			return nil, err
		}
		for j := range c.Columns {
			c.draws = append(c.draws, numbers[j*n:(j+1)*n])
		}
	}
	return &f, body.Verify()
}

// checkSize compares the header with the size of the body, before anything large is allocated.
func (f *checkpointFile) checkSize(size int64) error {
	const sliceBytes = 24
	var stored, slack float64
	for _, c := range f.saved() {
		if f.Thin < 1 || c.Baseline < 1 || c.Steps < c.Baseline || c.StateBytes < 0 || c.Columns < 1 {
			return ErrDamaged
		}
		stored += float64(c.StateBytes) + 8*float64(c.Columns)*float64(f.options().kept(c.Steps))
		slack += sliceBytes * float64(c.Columns)
	}
	if stored != float64(size) {
		return ErrDamaged
	}
	if need, have := stored+slack, memory.Available(); need > have {
		return fmt.Errorf("it needs %s of memory, and %s is available", memory.Size(need), memory.Size(have))
	}
	return nil
}

// differs says how a stored run is not the one that is wanted, or returns "".
func (f *checkpointFile) differs(wanted *checkpointFile) string {
	switch {
	case !slices.Equal(f.Names, wanted.Names):
		return "is of another model, which records " + list(f.Names, 10)
	case f.Model != wanted.Model:
		return "is of another model, other data or another sampler"
	}
	was, is := reflect.ValueOf(f.options()), reflect.ValueOf(wanted.options())
	for field, value := range was.Fields() {
		if now := is.FieldByIndex(field.Index); !value.Equal(now) {
			return fmt.Sprintf("is of a run with other options: its %s is %v, not %v", field.Name, value, now)
		}
	}
	return ""
}
