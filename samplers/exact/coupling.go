package exact

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Coupling is a Markov chain written as a random map, which moves all states at once.
// Give either States, or Bottom and Top.
type Coupling struct {
	Names []string
	// Update moves x one step, in place. At one time every chain gets the same random
	// numbers, so it must draw only from rng.
	Update func(x []float64, rng *variate.Stream)
	// States lists every state.
	States [][]float64
	// Bottom and Top bound every state, coordinate by coordinate. Update must keep that order.
	Bottom, Top []float64
}

// CouplingOptions set the size and the seed of FromPast. The zero value is sensible.
type CouplingOptions struct {
	// Draws is the number of independent draws: 1000 by default.
	Draws int
	// MaxLookback is how far back a draw may start: 2²⁰ steps by default. Past it the
	// whole run fails, for to drop the slow draws would bias the rest.
	MaxLookback int
	Seed        uint64
	// Serial is for an Update that is not safe to call from several goroutines.
	Serial bool
}

// A Coalescence holds exact draws by coupling from the past.
type Coalescence struct {
	Draws *mcmc.Draws
	// Lookback holds, for each draw, the power of 2 from which all paths met by time 0.
	Lookback []int

	paths []report.Series
}

// Coupling returns the chain as a map that moves each state independently, under
// which the paths meet unless the chain is periodic.
func (c *FiniteChain) Coupling() Coupling {
	coupling := Coupling{Names: c.Names(), Update: func(x []float64, rng *variate.Stream) {
		x[0] = float64(1 + variate.New(rng.Uint64(), uint64(x[0])).Categorical(c.rows[int(x[0])-1]))
	}}
	for i := range c.rows {
		coupling.States = append(coupling.States, []float64{float64(i + 1)})
	}
	return coupling
}

// FromPast draws from a chain's stationary law (Propp and Wilson 1996). It starts
// every state ever further back, on the same random numbers, until all agree at time 0.
func FromPast(ctx context.Context, coupling Coupling, options ...CouplingOptions) (*Coalescence, error) {
	opts, err := valid.Single(options)
	if err = cmp.Or(err, coupling.prepare(), fits(float64(opts.Draws)*float64(len(coupling.Names)+4))); err != nil {
		return nil, err
	}
	if opts.Draws < 0 || opts.MaxLookback < 0 {
		return nil, fmt.Errorf("exact: Draws and MaxLookback are %d and %d, but cannot be negative", opts.Draws, opts.MaxLookback)
	}
	rows, limit := make([][]float64, cmp.Or(opts.Draws, 1000)), cmp.Or(opts.MaxLookback, 1<<20)
	r := &Coalescence{Lookback: make([]int, len(rows))}
	key := func(i int) uint64 { return stream(opts.Seed, drawPart, i).Uint64() }
	err = parallel.Each(ctx, len(rows), opts.Serial, func(i int) error {
		for back := 1; back <= limit; back *= 2 {
			ends, err := coupling.follow(ctx, coupling.States, key(i), back, nil)
			if err != nil {
				return err
			}
			if len(ends) == 1 {
				rows[i], r.Lookback[i] = ends[0], back
				return nil
			}
		}
		return fmt.Errorf("exact: the paths of draw %d have not met within MaxLookback, %d steps; the chain may be periodic, or Update may keep paths apart", i+1, limit)
	})
	if err != nil {
		return nil, err
	}
	if coupling.Top != nil {
		// Bottom and Top may meet while a state between them strays, so some draws take the same steps again with one.
		err = parallel.Each(ctx, min(len(rows), max(len(rows)/4, 256)), opts.Serial, func(i int) error {
			return coupling.checkBetween(ctx, rows[(i+1)%len(rows)], key(i), r.Lookback[i])
		})
		if err != nil {
			return nil, err
		}
	}
	if r.Draws, err = collect(coupling.Names, rows); err != nil {
		return nil, err
	}
	r.Draws = r.Draws.WithNote(fmt.Sprintf("Coupling from the past: %d exact, independent draws. The longest look back was %d steps.", len(rows), slices.Max(r.Lookback)))
	r.paths, err = coupling.trace(ctx, key(0), r.Lookback[0])
	return r, err
}

// prepare checks the coupling, and leaves the starting points in States.
func (c *Coupling) prepare() error {
	monotone := c.Bottom != nil || c.Top != nil
	if len(c.Names) == 0 || c.Update == nil || monotone == (len(c.States) > 0) {
		return errors.New("exact: the coupling needs Names, Update, and either States or Bottom and Top")
	}
	if monotone {
		c.States = [][]float64{c.Bottom, c.Top}
	}
	for _, x := range c.States {
		if len(x) != len(c.Names) {
			return fmt.Errorf("exact: the state %v has %d values, but there are %d names", x, len(x), len(c.Names))
		}
	}
	for j, low := range c.Bottom {
		if !(low <= c.Top[j]) {
			return fmt.Errorf("exact: %s is %g in Bottom and %g in Top; Bottom must be the lowest state, and Top the highest", c.Names[j], low, c.Top[j])
		}
	}
	return nil
}

// follow runs paths from time -back to 0, and returns their distinct ends.
func (c *Coupling) follow(ctx context.Context, starts [][]float64, key uint64, back int, see func(ago int, x []float64)) ([][]float64, error) {
	paths := make([][]float64, len(starts))
	for k, x := range starts {
		paths[k] = slices.Clone(x)
	}
	var listed [][]float64
	if c.Top == nil {
		listed = slices.SortedFunc(slices.Values(c.States), slices.Compare)
	}
	rng := new(variate.Stream)
	for ago := back; ago > 0 && ctx.Err() == nil; ago-- {
		shared := variate.New(key, uint64(ago))
		for _, x := range paths {
			*rng = *shared
			if c.Update(x, rng); see != nil {
				see(ago-1, x)
			}
		}
		if err := c.checkStep(paths, listed); err != nil {
			return nil, err
		}
		slices.SortFunc(paths, slices.Compare)
		paths = slices.CompactFunc(paths, slices.Equal)
	}
	return paths, ctx.Err()
}

func (c *Coupling) checkStep(paths, listed [][]float64) error {
	if listed != nil {
		for _, x := range paths {
			if _, found := slices.BinarySearchFunc(listed, x, slices.Compare); !found {
				return fmt.Errorf("exact: Update led to %v, which is not among the States", x)
			}
		}
		return nil
	}
	for _, x := range paths {
		for j, v := range x {
			if !(c.Bottom[j] <= v && v <= c.Top[j]) {
				return fmt.Errorf("exact: Update took %s to %g, outside Bottom (%g) and Top (%g); widen them to bound every state", c.Names[j], v, c.Bottom[j], c.Top[j])
			}
		}
	}
	for j, low := range paths[0] {
		if high := paths[len(paths)-1][j]; low > high {
			return fmt.Errorf("exact: Update is not monotone: %s is %g on the path from Bottom (%g), and %g on that from Top (%g)", c.Names[j], low, c.Bottom[j], high, c.Top[j])
		}
	}
	return nil
}

// checkBetween follows a state from time -back, and fails if it leaves the paths from Bottom and Top.
func (c *Coupling) checkBetween(ctx context.Context, state []float64, key uint64, back int) error {
	low, x, high := slices.Clone(c.Bottom), slices.Clone(state), slices.Clone(c.Top)
	rng := new(variate.Stream)
	for ago := back; ago > 0 && ctx.Err() == nil && !slices.Equal(x, low) && !slices.Equal(x, high); ago-- {
		shared := variate.New(key, uint64(ago))
		for _, path := range [3][]float64{low, x, high} {
			*rng = *shared
			c.Update(path, rng)
		}
		for j, v := range x {
			if rounding := 1e-12 * math.Abs(v); !(low[j]-rounding <= v && v <= high[j]+rounding) {
				return fmt.Errorf("exact: Update is not monotone: %s is %g on the path from a state between Bottom and Top, but %g and %g on theirs; make it keep the order, or list all the States", c.Names[j], v, low[j], high[j])
			}
		}
	}
	return ctx.Err()
}

func (c *Coupling) trace(ctx context.Context, key uint64, back int) (paths []report.Series, err error) {
	const mostPaths, mostPoints = 8, 512
	shown := min(len(c.States), mostPaths)
	for k := 0; k < shown && err == nil; k++ {
		start := c.States[k*(len(c.States)-1)/max(shown-1, 1)]
		s := report.Series{X: []float64{-float64(back)}, Y: []float64{stat.Mean(start, nil)}}
		s.Name = fmt.Sprintf("from %.4g", s.Y[0])
		_, err = c.follow(ctx, [][]float64{start}, key, back, func(ago int, x []float64) {
			if ago%max(back/mostPoints, 1) == 0 {
				s.X, s.Y = append(s.X, -float64(ago)), append(s.Y, stat.Mean(x, nil))
			}
		})
		paths = append(paths, s)
	}
	return paths, err
}

// Table summarises the draws.
func (c *Coalescence) Table() report.Table {
	if c.Draws == nil {
		return report.Table{Title: "No draws"}
	}
	return c.Draws.Table()
}

// String gives the table as aligned text.
func (c *Coalescence) String() string { return c.Table().String() }

// Chart draws up to eight of the paths that met in the first draw, by the mean of their coordinates.
func (c *Coalescence) Chart() report.Chart {
	return report.Chart{XLabel: "time", YLabel: "state", Series: slices.Clone(c.paths)}
}
