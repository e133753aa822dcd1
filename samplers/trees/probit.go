package trees

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// probitRange is the span of the latent mean, from -3 to 3 (Chipman, George and McCulloch 2010, §4).
const probitRange = 6

// readBinary sets up a latent response with unit noise, about the probit of the share of events.
func (m *Model) readBinary() error {
	if m.options.Sigma != 0 {
		return errors.New("a probit model has no Sigma to choose")
	}
	y, event, err := m.design.Binary()
	if err != nil {
		return err
	}
	share, offset := stat.Mean(y, nil), m.design.Offset()
	if share == 0 || share == 1 {
		return errors.New("the response does not vary, so there is nothing to fit")
	}
	m.options.Sigma = 1
	m.centre = distuv.UnitNormal.Quantile(share) - stat.Mean(offset, nil)
	m.scale = probitRange
	m.remarks = append(m.remarks, "The trees give the probit of the probability that "+event+".")
	for i, v := range y {
		m.events = append(m.events, v == 1)
		m.cuts = append(m.cuts, -(m.centre+offset[i])/m.scale)
		m.y = append(m.y, m.cuts[i]+(v-0.5)/m.scale)
	}
	return nil
}

// drawLatents draws each z ~ N(the sum of the trees, σ²), above its cut for an event and otherwise below it.
func (c *chain) drawLatents() {
	sd := math.Sqrt(c.variance)
	for i, event := range c.model.events {
		lower, upper := math.Inf(-1), c.model.cuts[i]
		if event {
			lower, upper = upper, math.Inf(1)
		}
		sum := c.latents[i] - c.residuals[i]
		c.latents[i] = c.rng.TruncatedNormal(sum, sd, lower, upper)
		c.residuals[i] = c.latents[i] - sum
	}
}
