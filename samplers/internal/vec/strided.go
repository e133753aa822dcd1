package vec

// Combine adds to dst a combination of the vectors that lie stride apart in a: dst[i] += Σ v[k] a[k stride + i].
func Combine(dst, a []float64, stride int, v []float64) {
	n := len(dst)
	if n == 0 || len(v) == 0 {
		return
	}
	if accelerated {
		combineKernel(&dst[0], first(a, (len(v)-1)*stride+n), &v[0], stride, n, len(v))
		return
	}
	k := 0
	for ; k+4 <= len(v) && (!neon || n < lanes); k += 4 {
		p, q, r, s := fourOf(a[k*stride:], stride, n)
		weights := [4]float64(v[k:])
		for i := range dst {
			dst[i] += weights[0]*p[i] + weights[1]*q[i] + weights[2]*r[i] + weights[3]*s[i]
		}
	}
	for ; k < len(v); k++ {
		AddScaled(dst, v[k], a[k*stride:][:n])
	}
}

// Project is the transpose of Combine: dst[k] += Σ v[i] a[k stride + i].
func Project(dst, a []float64, stride int, v []float64) {
	n := len(v)
	if n == 0 || len(dst) == 0 {
		return
	}
	if accelerated {
		projectKernel(&dst[0], first(a, (len(dst)-1)*stride+n), &v[0], stride, n, len(dst))
		return
	}
	k := 0
	for ; k+4 <= len(dst) && (!neon || n < lanes); k += 4 {
		p, q, r, s := fourOf(a[k*stride:], stride, n)
		var onP, onQ, onR, onS float64
		for i, x := range v {
			onP += x * p[i]
			onQ += x * q[i]
			onR += x * r[i]
			onS += x * s[i]
		}
		dst[k] += onP
		dst[k+1] += onQ
		dst[k+2] += onR
		dst[k+3] += onS
	}
	for ; k < len(dst); k++ {
		dst[k] += Dot(v, a[k*stride:])
	}
}

func fourOf(a []float64, stride, n int) (p, q, r, s []float64) {
	return a[:n], a[stride:][:n], a[2*stride:][:n], a[3*stride:][:n]
}
