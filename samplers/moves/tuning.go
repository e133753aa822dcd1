package moves

import "math"

// window tells whether step i of n warm-up steps lies in a window that estimates
// the metric, and whether it ends one. As in Stan, the first steps only look for the
// bulk of the posterior, the windows double in length, and the last steps tune the
// step size alone.
func window(i, n int) (inside, last bool) {
	start, stop, length := 75, n-max(50, n/10), 25
	if n < 20 {
		return false, false
	}
	if n < 150 {
		start, stop = n*15/100, n-n/4
		length = stop - start
	}
	if i < start || i >= stop {
		return false, false
	}
	for {
		end := start + length
		if end+2*length > stop {
			end = stop
		}
		if i < end {
			return true, i == end-1
		}
		start, length = end, 2*length
	}
}

// A tuner steers a step size towards a target acceptance probability.
type tuner interface {
	restart(size float64)
	// update returns the size to try next.
	update(accept float64) float64
	// settled returns the size to keep.
	settled() float64
}

// dualAveraging is the scheme of Hoffman and Gelman (2014, §3.2), with their constants.
type dualAveraging struct {
	target, centre, n, shortfall, average float64
}

func (t *dualAveraging) restart(size float64) {
	*t = dualAveraging{target: t.target, centre: math.Log(10 * size), average: math.Log(size)}
}

func (t *dualAveraging) update(accept float64) float64 {
	const gamma, offset, kappa = 0.05, 10, 0.75
	t.n++
	t.shortfall += (t.target - accept - t.shortfall) / (t.n + offset)
	logSize := bounded(t.centre - math.Sqrt(t.n)/gamma*t.shortfall)
	t.average += math.Pow(t.n, -kappa) * (logSize - t.average)
	return math.Exp(logSize)
}

func (t *dualAveraging) settled() float64 {
	if t.n < 10 { // The first tries lean towards ten times the starting size.
		return math.Exp(min(t.average, t.centre-math.Ln10))
	}
	return math.Exp(t.average)
}

// robbinsMonro suits single proposals, whose acceptance is too noisy for dual
// averaging. Its gain falls only when the error changes sign (Kesten 1958), so a
// size that is far out is mended at a geometric rate.
type robbinsMonro struct {
	target, logSize, n, turns, excess, average float64
}

func (t *robbinsMonro) restart(size float64) {
	*t = robbinsMonro{target: t.target, logSize: math.Log(size), average: math.Log(size)}
}

func (t *robbinsMonro) update(accept float64) float64 {
	excess := accept - t.target
	if excess*t.excess < 0 {
		t.turns++
	}
	t.n++
	t.excess = excess
	t.logSize = bounded(t.logSize + excess*math.Pow(1+t.turns, -0.6))
	t.average += 3 / (t.n + 2) * (t.logSize - t.average)
	return math.Exp(t.logSize)
}

func (t *robbinsMonro) settled() float64 { return math.Exp(t.average) }

// bounded keeps a size finite and above zero.
func bounded(logSize float64) float64 { return min(max(logSize, -300), 300) }
