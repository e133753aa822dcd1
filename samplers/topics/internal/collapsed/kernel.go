package collapsed

// width is the number of topics that the kernel weighs at once.
const width = 4

// A scale weighs the topics for one token.
type scale struct {
	// inverse holds 1/(m_k + Vη), or a bound above it; zero past K.
	inverse []float64
	sums    []float64
	eta     float64
	blocks  int
	// total is the sum of the weights in the last call of pick.
	total float64
	// topic maps the kernel's order, which runs down each column of sums, to topics.
	// It holds -1 for the padding, where only rounding can lead.
	topic []int32
}

// pick returns topic k, for a uniform u, with probability proportional to
// (row[k] + η) document[k] inverse[k], with one taken from row[old]; or, very rarely, -1.
func (w *scale) pick(row []int32, document []float64, old int, u float64) int {
	return int(w.topic[place(w, &row[0], &document[0], old, u)])
}

// placeInGo is the kernel's twin. It rounds as the kernel does, so the draws are the same.
func (w *scale) placeInGo(row []int32, document []float64, old int, u float64) int {
	var column [width]float64
	sums := w.sums
	row, document = row[:len(sums)], document[:len(sums)]
	for k, inverse := range w.inverse[:len(sums)] {
		count := row[k]
		if k == old {
			count--
		}
		column[k%width] += float64((float64(count) + w.eta) * float64(document[k]*inverse))
		sums[k] = column[k%width]
	}
	low, high := column[0]+column[1], column[2]+column[3]
	w.total = low + high
	at := float64(u * w.total)
	levels := [width]float64{at, at - column[0], at - low, at - (low + column[2])}
	place := 0
	for k, sum := range sums {
		if sum <= levels[k%width] {
			place++
		}
	}
	return place
}

//nolint:unused // The assembly calls it.
func placeAllInGo(w *scale, lanes []lane) {
	for n := range lanes {
		l := &lanes[n]
		l.place = place(w, l.row, &l.weights[0], l.old, l.u)
	}
}
