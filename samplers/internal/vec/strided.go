package vec

// Combine adds to dst a combination of the vectors that lie stride apart in a: dst[i] += Σ v[k] a[k stride + i].
func Combine(dst, a []float64, stride int, v []float64) {
	for k, weight := range v {
		AddScaled(dst, weight, a[k*stride:][:len(dst)])
	}
}

// Project is the transpose of Combine: dst[k] += Σ v[i] a[k stride + i].
func Project(dst, a []float64, stride int, v []float64) {
	for k := range dst {
		dst[k] += Dot(v, a[k*stride:])
	}
}
