package glm

import (
	"math"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// A subsampledChain is calibrated augmentation on every trial of the rarer outcome
// and a weighted subsample of the rest (Duan, Johndrow and Dunson 2018, appendix D).
type subsampledChain struct {
	*calibratedChain
	redraw bool
	// whole is the calibration of the model's rows, and part that of the kept ones.
	whole, part *polyaGamma
	kept        *rows
	// The first rare kept rows never change. pool has the row of each trial of the commoner outcome.
	rare int
	pool []int32
}

func newSubsampledChain(s *state, cal Calibration) *subsampledChain {
	d := s.model.rows
	c := &subsampledChain{redraw: cal.Redraw, whole: s.model.alter(s.fit, cal).(*polyaGamma)}
	commoner := math.Copysign(1, vec.Dot(d.sign, d.count))
	var rare []int
	for i, count := range d.count {
		if d.sign[i] != commoner {
			rare = append(rare, i)
			continue
		}
		for range int(count) {
			c.pool = append(c.pool, int32(i))
		}
	}
	c.rare = len(rare)
	n := c.rare + int(math.Ceil(cal.Subsample*float64(len(c.pool))))
	c.kept = &rows{x: vec.NewMatrix(n, d.width()), count: make([]float64, n)}
	if d.offset != nil {
		c.kept.offset = c.kept.perRow()
	}
	c.part = &polyaGamma{rows: make([]polyaGammaRow, n), scratch: c.kept.perRow()}
	s.posterior = s.model.newPosterior(c.kept)
	c.calibratedChain = newCalibratedChain(s, c.part, !cal.Uncorrected)
	for k, i := range rare {
		c.keep(k, i, d.count[i])
	}
	c.subsample()
	return c
}

// keep makes kept row k stand for count trials of the model's row i.
func (c *subsampledChain) keep(k, i int, count float64) {
	d := c.model.rows
	for j := range d.width() {
		c.kept.x.Set(k, j, d.x.At(i, j))
	}
	if d.offset != nil {
		c.kept.offset[k] = d.offset[i]
	}
	row := c.whole.rows[i]
	row.events *= count / d.count[i]
	row.shape *= count / d.count[i]
	c.kept.count[k], c.part.rows[k] = count, row
}

// subsample draws trials without replacement, by part of a shuffle.
func (c *subsampledChain) subsample() {
	size := c.kept.len() - c.rare
	for k := range size {
		other := k + c.rng.IntN(len(c.pool)-k)
		c.pool[k], c.pool[other] = c.pool[other], c.pool[k]
		c.keep(c.rare+k, int(c.pool[k]), float64(len(c.pool))/float64(size))
	}
	c.refresh()
}

// Step uses one subsample on both sides of its ratio.
func (c *subsampledChain) Step() {
	if c.redraw {
		c.subsample()
	}
	c.calibratedChain.Step()
}
