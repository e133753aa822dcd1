package mcmc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/zarr"
)

// WriteZarr writes a folder that Python opens with arviz.from_zarr(path). Quantities such as
// theta[1,2] become arrays, whose dimensions are labelled with the indices, and the statistics
// have ArviZ's names. Given the model, it adds the log likelihood and, if the model
// has them, the observed response and a replicate of it for each draw.
// It replaces an earlier store once the new one is whole, but no other file or folder.
func (d *Draws) WriteZarr(path string, model ...Predictive) error {
	groups, err := d.inferenceData(model)
	if err == nil {
		err = zarr.Write(path, groups)
	}
	if err != nil {
		return fmt.Errorf("mcmc: writing %s: %w", path, err)
	}
	return nil
}

func (d *Draws) inferenceData(model []Predictive) ([]zarr.Group, error) {
	if d.n == 0 {
		return nil, errors.New("there are no draws")
	}
	if len(model) > 1 || len(model) == 1 && model[0] == nil {
		return nil, errors.New("give one model, or none")
	}
	groups := []zarr.Group{d.posteriorGroup()}
	if len(d.stats.names) > 0 {
		groups = append(groups, d.statsGroup())
	}
	if len(model) == 0 {
		return groups, nil
	}
	pointwise, err := d.pointwiseGroups(model[0])
	return append(groups, pointwise...), err
}

// A groupBuilder gives a group's arrays and dimensions names that differ.
type groupBuilder struct {
	zarr.Group
	taken namer
	draws *Draws
}

func (d *Draws) newGroup(name string) *groupBuilder {
	g := &groupBuilder{Group: zarr.Group{Name: name}, taken: namer{"chain": true, "draw": true}, draws: d}
	g.Attributes = map[string]string{"inference_library": "ergodic", "inference_library_version": d.version}
	return g
}

// newDrawsGroup makes a group whose arrays begin with the dimensions chain and draw, which ArviZ counts from 0.
func (d *Draws) newDrawsGroup(name string) *groupBuilder {
	g := d.newGroup(name)
	g.Arrays = []zarr.Array{zarr.Counts("chain", upTo(len(d.origins))), zarr.Counts("draw", upTo(d.n))}
	return g
}

func upTo(n int) []int64 {
	counts := make([]int64, n)
	for i := range counts {
		counts[i] = int64(i)
	}
	return counts
}

// key returns a free name for a folder. Some systems take a and A for the same.
func (g *groupBuilder) key(name string) string {
	key := zarr.Key(name)
	folded := key
	if runtime.GOOS != "linux" {
		folded = strings.ToLower(key)
	}
	return key + g.taken.take(folded)[len(folded):]
}

// add appends an array with the dimensions chain, draw, and those that are labelled.
func (g *groupBuilder) add(
	key, name string,
	dtype zarr.Type,
	labels []zarr.Array,
	fill func(cells []float64, c, i int),
) {
	dimensions := []string{"chain", "draw"}
	shape := []int{len(g.draws.origins), g.draws.n}
	for _, l := range labels {
		dimensions = append(dimensions, l.Name)
		shape = append(shape, l.Shape[0])
	}
	a := zarr.Numbers(key, dtype, dimensions, shape, fill)
	if key != name {
		a.LongName = name
	}
	g.Arrays = append(append(g.Arrays, a), labels...)
}

func (d *Draws) posteriorGroup() zarr.Group {
	g := d.newDrawsGroup("posterior")
	arrays := arraysOf(d.values.names)
	keys := make([]string, len(arrays))
	for k, a := range arrays {
		keys[k] = g.key(a.name)
	}
	for k, a := range arrays {
		var labels []zarr.Array
		for dim, words := range a.labels {
			dimension := g.key(keys[k] + "_dim_" + strconv.Itoa(dim))
			if counts := integers(words); counts != nil {
				labels = append(labels, zarr.Counts(dimension, counts))
			} else {
				labels = append(labels, zarr.Words(dimension, words))
			}
		}
		elements := a.cells(false)
		g.add(keys[k], a.name, zarr.Float, labels, func(cells []float64, c, i int) {
			for at, j := range elements {
				cells[at] = math.NaN()
				if j >= 0 {
					cells[at] = d.values.data[j][c][i]
				}
			}
		})
	}
	var notes []string
	for _, note := range d.notes {
		notes = append(notes, note.Text)
	}
	g.Attributes["notes"] = strings.Join(notes, "\n")
	return g.Group
}

// arvizStat returns the name and the type that ArviZ expects of a statistic.
func arvizStat(name string) (string, zarr.Type) {
	switch name {
	case StatAccept:
		return "acceptance_rate", zarr.Float
	case "depth":
		return "tree_depth", zarr.Int
	case "leapfrogs":
		return "n_steps", zarr.Int
	case StatSaturated:
		return "reached_max_treedepth", zarr.Bool
	}
	return name, zarr.Float
}

func (d *Draws) statsGroup() zarr.Group {
	g := d.newDrawsGroup("sample_stats")
	if slices.ContainsFunc(d.stats.names, func(name string) bool { return isStat(name, StatDivergent) }) {
		divergent := d.Divergent()
		g.add(g.key("diverging"), "diverging", zarr.Bool, nil, func(cell []float64, c, i int) {
			if cell[0] = 0; divergent[c*d.n+i] {
				cell[0] = 1
			}
		})
	}
	for j, own := range d.stats.names {
		if own == StatDivergent {
			continue
		}
		chains := d.stats.data[j]
		name, dtype := arvizStat(own)
		if !allWhole(slices.Concat(chains...)) {
			dtype = zarr.Float
		}
		g.add(g.key(name), name, dtype, nil, func(cell []float64, c, i int) { cell[0] = chains[c][i] })
	}
	return g.Group
}

func allWhole(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return x != math.Floor(x) || math.Abs(x) > 1<<53 })
}

// pointwiseGroups makes the groups that have a value for each observation, labelled by its row from 1.
func (d *Draws) pointwiseGroups(model Predictive) ([]zarr.Group, error) {
	p, err := model.Predictions(d, Request{})
	if err != nil {
		return nil, err
	}
	if p == nil || p.Observed != nil && len(p.Observed) != len(p.Rows) {
		return nil, errors.New("the model gave no predictions, or not one observed value for each row")
	}
	if all := d.n * len(d.origins); p.Draws != all {
		return nil, fmt.Errorf("the model has predictions for %d of the %d draws, as a long run keeps evenly spaced ones: "+
			"write those, as in draws.Thin(%d)", p.Draws, all, (all+p.Draws-1)/max(p.Draws, 1))
	}
	logLikelihood, err := p.Matrix(context.Background(), LogDensity, 0)
	if err != nil {
		return nil, err
	}
	labels := make([]int64, len(p.Rows))
	for i, row := range p.Rows {
		labels[i] = int64(row) + 1
	}
	name, observed := cmp.Or(p.Response, "y"), p.Observed
	data := d.newGroup("observed_data")
	key := data.key(name)
	rows := zarr.Counts(data.key("row"), labels)

	var groups []zarr.Group
	add := func(group string, dtype zarr.Type, m *mat.Dense) {
		g := d.newDrawsGroup(group)
		g.add(key, name, dtype, []zarr.Array{rows}, func(cells []float64, c, i int) { copy(cells, m.RawRowView(c*d.n+i)) })
		groups = append(groups, g.Group)
	}
	if add("log_likelihood", zarr.Float, logLikelihood); observed == nil {
		return groups, nil
	}
	copies, err := p.Matrix(context.Background(), Replicate, d.options.Seed)
	if err != nil {
		return nil, err
	}
	// ArviZ tells counts from measurements by their type.
	dtype := zarr.Float
	if allWhole(observed) && allWhole(copies.RawMatrix().Data) {
		dtype = zarr.Int
	}
	add("posterior_predictive", dtype, copies)
	data.Arrays = []zarr.Array{zarr.Vector(key, rows.Name, dtype, observed), rows}
	return append(groups, data.Group), nil
}
