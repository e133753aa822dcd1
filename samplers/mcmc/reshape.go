package mcmc

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/fault"
)

// FromChains makes Draws from numbers obtained elsewhere. values[j][c] is chain c
// of the quantity names[j], as Draws.Chains returns it. The numbers are copied.
func FromChains(names []string, values ...[][]float64) (*Draws, error) {
	if len(names) != len(values) {
		return nil, fmt.Errorf("mcmc: there are %s for %s of chains", count(len(names), "name"), count(len(values), "set"))
	}
	data := make([][][]float64, len(values))
	for j := range data {
		data[j] = cloneChains(values[j])
	}
	d, err := imported(slices.Clone(names), data)
	if err != nil {
		return nil, fmt.Errorf("mcmc: %w", err)
	}
	return d, nil
}

// imported checks draws that no run of ours made, and takes them over.
func imported(names []string, data [][][]float64) (*Draws, error) {
	if len(data) == 0 || len(data[0]) == 0 || len(data[0][0]) == 0 {
		return nil, errors.New("there are no draws")
	}
	if err := checkNames(names); err != nil {
		return nil, err
	}
	d := &Draws{values: newColumns(names, data), n: len(data[0][0]), options: Options{Warmup: NoWarmup, Thin: 1}}
	for c := range data[0] {
		d.origins = append(d.origins, origin{Index: c, Imported: true})
	}
	for j, chains := range data {
		if len(chains) != len(d.origins) {
			return nil, fmt.Errorf("%s has %s, but %s has %d", names[j], count(len(chains), "chain"), names[0], len(d.origins))
		}
		for c, chain := range chains {
			if len(chain) != d.n {
				return nil, fmt.Errorf("chain %d of %s has %s, but the first has %d: chains must be of one length", c+1, names[j], count(len(chain), "draw"), d.n)
			}
			if i := slices.IndexFunc(chain, func(x float64) bool { return x-x != 0 }); i >= 0 {
				return nil, fmt.Errorf("%s is %v at draw %d of chain %d: draws must be finite", names[j], chain[i], i+1, c+1)
			}
		}
	}
	return d, nil
}

// detached returns a shallow copy that has no live chains.
func (d *Draws) detached() *Draws {
	out := *d
	out.run, out.remarks = nil, nil
	return &out
}

// Select returns the draws of the named quantities, in that order. A name such as
// "theta" also selects "theta[1]", "theta[2]" and so on.
func (d *Draws) Select(names ...string) *Draws {
	var chosen []string
	var data [][][]float64
	seen := make(map[string]bool)
	for _, name := range names {
		for _, full := range d.expand(name) {
			if !seen[full] {
				seen[full] = true
				chosen, data = append(chosen, full), append(data, d.column(full))
			}
		}
	}
	out := d.detached()
	if len(names) > 0 {
		out.values = newColumns(chosen, data)
	}
	return out
}

// expand returns the elements of a vector, or else the name itself.
func (d *Draws) expand(name string) []string {
	var elements []string
	if !d.Has(name) {
		for _, full := range d.values.names {
			if strings.HasPrefix(full, name+"[") {
				elements = append(elements, full)
			}
		}
	}
	if elements == nil {
		return []string{name}
	}
	return elements
}

// mapped returns draws of length n, with every chain c of every column passed through f.
func (d *Draws) mapped(n int, f func(c int, chain []float64) []float64) *Draws {
	apply := func(from columns) columns {
		to := columns{from.names, make([][][]float64, len(from.data)), from.index}
		for j, chains := range from.data {
			for c, chain := range chains {
				to.data[j] = append(to.data[j], f(c, chain))
			}
		}
		return to
	}
	out := d.detached()
	out.n, out.values, out.stats = n, apply(d.values), apply(d.stats)
	return out
}

// Thin returns every k-th draw of each chain: those that Options.Thin would have
// kept. Like an index out of range, a k below 1 panics.
func (d *Draws) Thin(k int) *Draws {
	if k < 1 {
		panic(fmt.Errorf("mcmc: cannot keep one draw in %d: give 1 or more", k))
	}
	out := d.mapped(d.n/k, func(_ int, chain []float64) []float64 {
		kept := make([]float64, d.n/k)
		for i := range kept {
			kept[i] = chain[(i+1)*k-1]
		}
		return kept
	})
	out.options.Thin *= k
	out.attachments = d.attachments.picked(out.n, false, func(_, i int) int { return (i+1)*k - 1 })
	for j, name := range d.stats.names {
		if !isStat(name, StatDivergent) {
			continue
		}
		for c, sums := range out.stats.data[j] {
			clear(sums)
			for i, x := range d.stats.data[j][c][:out.n*k] {
				sums[i/k] += x
			}
		}
	}
	return out
}

// Slice returns the draws [from:to] of each chain, and panics where a slice would.
func (d *Draws) Slice(from, to int) *Draws {
	if from < 0 || to < from || to > d.n {
		panic(fmt.Errorf("mcmc: cannot take draws [%d:%d] of chains of length %d", from, to, d.n))
	}
	out := d.mapped(to-from, func(_ int, chain []float64) []float64 { return chain[from:to:to] })
	out.attachments = d.attachments.picked(out.n, out.n < d.n, func(_, i int) int { return from + i })
	if from > 0 {
		out.options.Warmup = d.options.warmupSteps() + from*d.options.Thin
	}
	return out
}

// Derive returns the draws with one more quantity, computed from each draw by f.
// f is given the quantities named by from, as for Select, or all if there are none:
//
//	draws.Derive("ratio", func(x []float64) float64 { return x[0] / x[1] }, "a", "b")
func (d *Draws) Derive(name string, f func(x []float64) float64, from ...string) (*Draws, error) {
	names := append(d.Names(), name)
	if err := checkNames(names); err != nil {
		return nil, fmt.Errorf("mcmc: cannot derive a quantity: %w", err)
	}
	if f == nil {
		return nil, fmt.Errorf("mcmc: cannot derive %s: the function is nil", name)
	}
	var inputs [][][]float64
	for _, input := range from {
		for _, full := range d.expand(input) {
			if !d.Has(full) {
				return nil, unknownName("quantity", full, d.values.names)
			}
			inputs = append(inputs, d.column(full))
		}
	}
	if len(from) == 0 {
		inputs = d.values.data
	}
	x := make([]float64, len(inputs))
	derived := make([][]float64, len(d.origins))
	for c := range derived {
		derived[c] = make([]float64, d.n)
		for i := range d.n {
			for j := range x {
				x[j] = inputs[j][c][i]
			}
			y := f(x)
			if y-y != 0 {
				return nil, fmt.Errorf("mcmc: %s is %v at draw %d of chain %d: a derived quantity must be finite", name, y, i+1, c+1)
			}
			derived[c][i] = y
		}
	}
	out := d.detached()
	out.values = newColumns(names, append(slices.Clip(d.values.data), derived))
	return out, nil
}

// Matrix returns a row for each draw, in the order of Values, and a column for
// each of Names.
func (d *Draws) Matrix() *mat.Dense {
	if d.n == 0 {
		return new(mat.Dense)
	}
	m := mat.NewDense(d.n*len(d.origins), len(d.values.names), nil)
	for j, chains := range d.values.data {
		m.SetCol(j, slices.Concat(chains...))
	}
	return m
}

// Merge puts together the chains of runs on one posterior. They must have the
// same quantities and length, the same description, and no random stream in common. The statistics
// and attachments that all of them have are kept.
func Merge(parts ...*Draws) (*Draws, error) {
	if len(parts) == 0 || slices.Contains(parts, nil) {
		return nil, errors.New("mcmc: Merge needs one or more draws, none of them nil")
	}
	first := parts[0]
	out := first.detached()
	out.origins, out.notes, out.elapsed = nil, nil, 0
	statNames := first.StatNames()
	var attached []attachments
	for p, part := range parts {
		if err := mergeable(first, part); err != nil {
			return nil, fmt.Errorf("mcmc: cannot merge part %d with part 1: %w", p+1, err)
		}
		for q, earlier := range parts[:p] {
			if err := cmp.Or(mergeable(earlier, part), independent(earlier, part)); err != nil {
				return nil, fmt.Errorf("mcmc: cannot merge part %d with part %d: %w", p+1, q+1, err)
			}
		}
		out.origins = append(out.origins, part.origins...)
		attached = append(attached, part.attachments)
		out.elapsed, out.model = out.elapsed+part.elapsed, cmp.Or(out.model, part.model)
		out.identity = cmp.Or(out.identity, part.identity)
		for _, note := range part.notes {
			if !slices.Contains(out.notes, note) {
				out.notes = append(out.notes, note)
			}
		}
		statNames = slices.DeleteFunc(statNames, func(name string) bool { return !slices.Contains(part.stats.names, name) })
	}
	for _, part := range parts {
		if part.elapsed == 0 {
			out.elapsed = 0
		}
		if slices.Contains(part.Divergent(), true) && !slices.ContainsFunc(statNames, func(name string) bool { return isStat(name, StatDivergent) }) {
			out.warn("One of the merged runs had divergences.")
		}
	}
	join := func(names []string, of func(*Draws) columns) columns {
		data := make([][][]float64, len(names))
		for j, name := range names {
			for _, part := range parts {
				data[j] = append(data[j], of(part).get("column", name)...)
			}
		}
		return newColumns(names, data)
	}
	out.attachments = joined(attached)
	out.values = join(first.values.names, func(d *Draws) columns { return d.values })
	out.stats = join(statNames, func(d *Draws) columns { return d.stats })
	return out, nil
}

func mergeable(a, b *Draws) error {
	for _, name := range slices.Concat(a.values.names, b.values.names) {
		if !a.Has(name) || !b.Has(name) {
			return fmt.Errorf("only one of them has %s: use Select", name)
		}
	}
	if a.model != b.model && a.model != "" && b.model != "" || a.Identity().AdmitsPosterior(b.Identity()) != nil {
		return fault.Of(ErrOtherModel,
			"they come from different models, data or samplers: compare the notes under their tables")
	}
	if a.n != b.n {
		return fmt.Errorf("their chains have %d and %d draws: use Slice to make them equal", b.n, a.n)
	}
	if a.weighted() != b.weighted() {
		return errors.New("only one of them has importance weights: use Resample")
	}
	return nil
}

func independent(a, b *Draws) error {
	for cb, o := range b.origins {
		if !o.Imported && slices.Contains(a.origins, o) {
			return fmt.Errorf("both have chain %d of seed %d: run one with another Seed or FirstChain", o.Index+1, o.Seed)
		}
		for ca := range a.origins {
			differs := func(name string) bool { return !slices.Equal(a.column(name)[ca], b.column(name)[cb]) }
			if (o.Imported || a.origins[ca].Imported) && !slices.ContainsFunc(a.values.names, differs) {
				return fmt.Errorf("its chain %d would be counted twice", cb+1)
			}
		}
	}
	return nil
}
