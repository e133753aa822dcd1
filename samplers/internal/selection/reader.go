package selection

// A Reader gives the columns on the chains' scale. It serves one goroutine.
type Reader struct {
	data *Data
	// The last two columns that were computed, and their numbers counted from 1.
	buffers [2][]float64
	holds   [2]int
	latest  int
}

// Reader returns a new reader of the columns.
func (d *Data) Reader() Reader { return Reader{data: d} }

// Column returns column j, which the caller must not change. It lasts until two others have been read.
func (r *Reader) Column(j int) []float64 {
	d := r.data
	if d.shared == nil {
		return d.X[j]
	}
	if r.holds[r.latest] != j+1 {
		r.latest = 1 - r.latest
	}
	if at := r.latest; r.holds[at] != j+1 {
		r.buffers[at], r.holds[at] = d.standardise(r.buffers[at], j), j+1
	}
	return r.buffers[r.latest]
}

// standardise writes shared column j on the chains' scale to dst, or to a new slice if that is nil.
func (d *Data) standardise(dst []float64, j int) []float64 {
	column, centre, factor := d.shared[j], d.Centre[j], 1/d.Scale[j]
	if dst == nil {
		dst = make([]float64, len(column))
	}
	dst = dst[:len(column)]
	for i, v := range column {
		dst[i] = (v - centre) * factor
	}
	return dst
}

// Columns returns all the columns at once. Shared ones are copied by the first call.
func (d *Data) Columns() [][]float64 {
	if d.shared == nil {
		return d.X
	}
	return d.copies()
}

// Own makes X the columns, for a caller who has not yet handed out the data and will change them.
func (d *Data) Own() { d.X, d.shared, d.copies = d.Columns(), nil, nil }

func (d *Data) copyColumns() [][]float64 {
	columns := make([][]float64, len(d.shared))
	for j := range columns {
		columns[j] = d.standardise(nil, j)
	}
	return columns
}
