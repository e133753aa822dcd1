package topics

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/ergodic/ergodic/internal/atomicfile"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/sealed"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/topics/internal/bag"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
)

// The layout is described in docs/formats.md.
var fitFormat = sealed.Format{Magic: "ERGTOPIC", Version: 1, Foreign: "this is not a file from Fit.Save"}

const maxBodyBytes = 8 << 30

var errTooLarge = fmt.Errorf("the fit is past the limit of %d GiB", maxBodyBytes>>30)

type fileModel struct {
	K          int     `json:"topics"`
	Compound   bool    `json:"compound"`
	Start      hyper   `json:"start"`
	LearnAlpha bool    `json:"learn_alpha"`
	LearnEta   bool    `json:"learn_eta"`
	LearnGamma bool    `json:"learn_gamma"`
	Shape      float64 `json:"shape"`
	Rate       float64 `json:"rate"`
	Update     update  `json:"update"`
	Step       float64 `json:"step"`
	GroupSweep bool    `json:"grouped"`
}

// storedSettings are settings as a file holds them.
type storedSettings struct{ settings }

func (s storedSettings) MarshalJSON() ([]byte, error) {
	return json.Marshal(fileModel{s.k, s.compound, s.start, s.learnAlpha, s.learnEta, s.learnGamma, s.shape, s.rate, s.update, s.step, s.groupSweep})
}

func (s *storedSettings) UnmarshalJSON(text []byte) error {
	var m fileModel
	err := json.Unmarshal(text, &m)
	s.settings = settings{m.K, m.Compound, m.Start, m.LearnAlpha, m.LearnEta, m.LearnGamma, m.Shape, m.Rate, m.Update, m.Step, m.GroupSweep}
	return err
}

type fileHeader struct {
	Model       storedSettings `json:"model"`
	Variational bool           `json:"variational"`
	Vocabulary  []string       `json:"vocabulary"`
	Collections []string       `json:"collections"`
	Titles      []string       `json:"titles"`
	Documents   uint32         `json:"documents"`
	Tokens      uint32         `json:"tokens"`
	HeldOut     uint32         `json:"held_out"`
	Kept        uint32         `json:"kept"`
	Trace       uint32         `json:"trace"`
	Draws       uint32         `json:"draws"`
	Last        hyper          `json:"last"`
	Estimate    hyper          `json:"estimate"`
	Perplexity  float64        `json:"perplexity"`
	Notes       sealed.Notes   `json:"notes"`
	CorpusNotes sealed.Notes   `json:"corpus_notes"`
}

func (h *fileHeader) bodySize() float64 {
	k, d, profiles := float64(h.Model.k), float64(h.Documents), float64(h.Model.k)*float64(len(h.Collections))
	names, _ := h.Model.learnt(&h.Model.start)
	width := float64(1 + len(names))
	if h.Model.compound || len(h.Collections) > 1 {
		width += profiles
	}
	numbers := (1+float64(h.Kept))*(k*(float64(len(h.Vocabulary))+d)+profiles) + profiles + k + float64(h.Trace) + width*float64(h.Draws)
	return 12*d + 6*float64(h.Tokens) + 4*float64(h.HeldOut) + 8*numbers
}

// A codec writes or reads arrays, and keeps the first error.
type codec struct {
	w   io.Writer
	r   io.Reader
	err error
}

func transfer[T int32 | uint16 | float64](c *codec, arrays ...[]T) {
	for _, array := range arrays {
		for chunk := range slices.Chunk(array, 8192) {
			if c.err == nil && c.w != nil {
				c.err = binary.Write(c.w, binary.LittleEndian, chunk)
			} else if c.err == nil {
				c.err = binary.Read(c.r, binary.LittleEndian, chunk)
			}
		}
	}
}

// arrays is the one statement of their order.
func (f *Fit) arrays(c *codec, lengths, hiddenLengths []int32, draws []float64) {
	corpus := f.model.corpus
	transfer(c, corpus.docs.Group, lengths, hiddenLengths, corpus.docs.Words, corpus.hidden.Words)
	transfer(c, f.z)
	transfer(c, f.lastProfiles, f.sizes, f.trace, draws)
	for _, t := range append([]tables{f.mean}, f.kept...) {
		transfer(c, t.all()...)
	}
}

// Save writes the fit with its corpus and the last state of its chain, so that a loaded one can do all
// that this one can. A file already at path is replaced only once the new one is complete.
func (f *Fit) Save(path string) error {
	if err := atomicfile.Write(path, f.encode); err != nil {
		return failure("saving %s: %w", path, err)
	}
	return nil
}

func (f *Fit) encode(to io.Writer) error {
	c := f.model.corpus
	h := fileHeader{Model: storedSettings{f.model.settings}, Variational: f.variational, Vocabulary: c.vocabulary, Collections: c.collections, Titles: c.titles,
		Documents: uint32(c.Len()), Tokens: uint32(c.Tokens()), HeldOut: uint32(len(c.hidden.Words)), Kept: uint32(len(f.kept)),
		Trace: uint32(len(f.trace)), Draws: uint32(f.draws.Len()), Last: f.last, Estimate: f.estimate, Perplexity: f.perplexity,
		Notes: sealed.Notes(nil).Store(f.notes), CorpusNotes: sealed.Notes(nil).Store(c.notes)}
	if h.bodySize() > maxBodyBytes {
		return errTooLarge
	}
	lengths := func(docs *collapsed.Documents) []int32 {
		n := make([]int32, c.Len())
		for d := range docs.Len() {
			n[d] = int32(len(docs.At(d)))
		}
		return n
	}
	var draws []float64
	for _, name := range f.draws.Names() {
		draws = append(draws, f.draws.Values(name)...)
	}
	return sealed.Write(to, fitFormat, h, func(body io.Writer) error {
		w := &codec{w: body}
		f.arrays(w, lengths(&c.docs), lengths(&c.hidden), draws)
		return w.err
	})
}

// Load reads a file that [Fit.Save] wrote. It refuses one that is cut short or damaged,
// that is larger than 8 GiB, or that would not fit in the memory.
func Load(path string) (_ *Fit, err error) {
	defer fault.In("topics", &err)
	return sealed.Load(path, decode)
}

// check compares the header with the size of the body, before anything large is allocated.
func (h *fileHeader) check(size int64) error {
	switch {
	case size > maxBodyBytes:
		return errTooLarge
	case !h.valid() || h.bodySize() != float64(size):
		return sealed.ErrDamaged
	}
	return cmp.Or(checkMemory(1.2*float64(size)), bag.CheckSize(int(h.Documents), len(h.Vocabulary), int(h.Tokens)+int(h.HeldOut)))
}

func (h *fileHeader) valid() bool {
	s := h.Model
	width := len(s.start.Alpha)
	for _, x := range []hyper{s.start, h.Last, h.Estimate} {
		if len(x.Alpha) != width || width == 0 || !(slices.Min(x.Alpha) > 0 && x.Eta > 0 && x.Gamma >= 0 && max(slices.Max(x.Alpha), x.Eta, x.Gamma) < 1e30) ||
			min(slices.Min(x.Alpha), x.Eta) < collapsed.Least/2 || (x.Gamma > 0) != s.compound {
			return false
		}
	}
	_, twiceWord := repeated(h.Vocabulary)
	_, twiceCollection := repeated(h.Collections)
	updates := []update{augmentation, hamiltonian, slice}
	if s.compound {
		updates = []update{augmentation, langevin}
	}
	return s.k >= 1 && s.k <= collapsed.MostTopics && (width == 1 || width == s.k && !s.compound) && slices.Contains(updates, s.update) &&
		(s.compound || !s.learnGamma) && s.step >= 0 && s.shape > 0 && s.rate > 0 && cmp.Or(checkRange("", s.shape), checkRange("", s.rate)) == nil &&
		min(h.Documents, h.Tokens, h.Trace, h.Draws) > 0 && len(h.Vocabulary) > 0 && len(h.Collections) > 0 && !twiceWord && !twiceCollection &&
		(h.Titles == nil || len(h.Titles) == int(h.Documents)) && h.Perplexity >= 0
}

func decode(from io.Reader, size int64) (*Fit, error) {
	h, body, err := sealed.Open[fileHeader](from, size, fitFormat)
	if err != nil {
		return nil, err
	}
	if err := h.check(body.Size); err != nil {
		return nil, err
	}
	c := &Corpus{vocabulary: h.Vocabulary, collections: h.Collections, titles: h.Titles, hidden: collapsed.Documents{Words: make([]int32, h.HeldOut)},
		docs: collapsed.Documents{Words: make([]int32, h.Tokens), Group: make([]int32, h.Documents), Groups: len(h.Collections), Vocabulary: len(h.Vocabulary)}}
	m := &Model{settings: h.Model.settings, corpus: c, keep: int(h.Kept)}
	f := &Fit{model: m, mean: m.newTables(), z: make([]uint16, h.Tokens), last: h.Last, estimate: h.Estimate, lastProfiles: make([]float64, m.k*len(c.collections)),
		sizes: make([]float64, m.k), trace: make([]float64, h.Trace), perplexity: h.Perplexity, variational: h.Variational}
	for range h.Kept {
		f.kept = append(f.kept, m.newTables())
	}
	f.notes, c.notes = h.Notes.Restore(), h.CorpusNotes.Restore()
	lengths, hiddenLengths, draws := make([]int32, h.Documents), make([]int32, h.Documents), make([]float64, len(m.Names())*int(h.Draws))
	r := &codec{r: body}
	if f.arrays(r, lengths, hiddenLengths, draws); r.err != nil || body.Verify() != nil {
		return nil, sealed.ErrDamaged
	}
	if h.HeldOut > 0 {
		c.hidden.Group = make([]int32, h.Documents)
	}
	if !setStarts(&c.docs, lengths, len(c.vocabulary)) || !setStarts(&c.hidden, hiddenLengths, len(c.vocabulary)) || !f.consistent() || f.setDraws(draws) != nil {
		return nil, sealed.ErrDamaged
	}
	return f, nil
}

// setStarts reports whether the lengths and the words are possible.
func setStarts(docs *collapsed.Documents, lengths []int32, vocabulary int) bool {
	docs.Starts = make([]int, len(lengths)+1)
	for d, n := range lengths {
		docs.Starts[d+1] = docs.Starts[d] + int(n)
	}
	return slices.Min(lengths) >= 0 && docs.Starts[len(lengths)] == len(docs.Words) &&
		!slices.ContainsFunc(docs.Words, func(v int32) bool { return v < 0 || int(v) >= vocabulary })
}

// consistent guards against a file with a right digest that another program wrote wrongly.
func (f *Fit) consistent() bool {
	groups := f.model.corpus.docs.Group
	ok := slices.Min(groups) >= 0 && int(slices.Max(groups)) < len(f.model.corpus.collections) && int(slices.Max(f.z)) < f.model.k && slices.Min(f.mean.words) > 0
	for _, t := range append([]tables{f.mean, {profiles: f.lastProfiles}}, f.kept...) {
		for _, table := range t.all() {
			ok = ok && !slices.ContainsFunc(table, func(p float64) bool { return !(p >= 0 && p <= 1+1e-6) })
		}
	}
	return ok && !slices.ContainsFunc(slices.Concat(f.sizes, f.trace), func(x float64) bool { return !valid.Finite(x) })
}
