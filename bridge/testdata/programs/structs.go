package main

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/variate"
)

// A Particle is one guess at a hidden position and speed.
type Particle struct{ position, speed, weight float64 }

func (p Particle) likelihood(seen float64) float64 {
	miss := p.position - seen
	return math.Exp(-miss * miss / 2)
}

func (p *Particle) move(rng *variate.Stream) {
	p.speed = 0.9*p.speed + 0.3*rng.Normal()
	p.position += p.speed
}

// resample is systematic.
func resample(particles []Particle, total float64, rng *variate.Stream) []Particle {
	next := make([]Particle, 0, len(particles))
	gap := total / float64(len(particles))
	mark := gap * rng.Float64()
	for _, p := range particles {
		for mark -= p.weight; mark < 0; mark += gap {
			next = append(next, p)
		}
	}
	return next
}

func main() {
	rng, particles, evidence := variate.New(1, 0), make([]Particle, 1000), 0.0
	for t := range 4000 {
		seen, total := 3*math.Sin(float64(t)/10), 0.0
		for i := range particles {
			particles[i].move(rng)
			particles[i].weight = particles[i].likelihood(seen)
			total += particles[i].weight
		}
		evidence += math.Log(total / float64(len(particles)))
		particles = resample(particles, total, rng)
	}
	fmt.Println(evidence)
}
