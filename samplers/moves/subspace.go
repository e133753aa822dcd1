package moves

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// principalDirections returns up to rank eigenvectors of the solution of Σ Cov(g) Σ = Cov(x),
// those whose eigenvalues lie furthest from 1. It returns none if rounding or overflow defeats it.
func principalDirections(x, g cloud, rank int) cloud {
	d := len(x[0])
	if rank >= d && len(x) >= d/2 { // Otherwise a subspace is smaller.
		return meanEigenvectors(x, g)
	}
	basis := misfitBasis(x, g, rank)
	if len(basis) == 0 {
		return nil
	}
	within := meanEigenvectors(x.project(basis), g.project(basis))
	directions := newCloud(len(within), d)
	for j, weights := range within {
		for k, weight := range weights {
			vec.AddScaled(directions[j], weight, basis[k])
		}
	}
	return directions
}

// misfitBasis spans the leading principal components of x + g, by subspace iteration.
// That sum is zero for a standard normal, and has the variance λ + 1/λ - 2 along an
// axis of variance λ. So it shows wide and narrow axes alike, free of the others' noise.
func misfitBasis(x, g cloud, rank int) cloud {
	const iterations = 2
	n, d := len(x), len(x[0])
	misfits := newCloud(n, d)
	for i, row := range misfits {
		floats.AddTo(row, x[i], g[i])
	}
	basis := newCloud(min(rank, n), d)
	for j, row := range basis {
		copy(row, misfits[j*n/len(basis)])
	}
	basis = basis.orthonormalise()
	for range iterations {
		next := newCloud(len(basis), d)
		for _, misfit := range misfits {
			for j, row := range basis {
				vec.AddScaled(next[j], vec.Dot(misfit, row), misfit)
			}
		}
		basis = next.orthonormalise()
	}
	return basis
}

// orthonormalise works in place by Gram-Schmidt, done twice for accuracy. It drops dependent vectors.
func (c cloud) orthonormalise() cloud {
	basis := c[:0]
	for _, row := range c {
		before := vec.Dot(row, row)
		for range 2 {
			for _, earlier := range basis {
				vec.AddScaled(row, -vec.Dot(row, earlier), earlier)
			}
		}
		if after := vec.Dot(row, row); after > 1e-24*before {
			floats.Scale(1/math.Sqrt(after), row)
			basis = append(basis, row)
		}
	}
	return basis
}

func (c cloud) project(basis cloud) cloud {
	result := newCloud(len(c), len(basis))
	for i, row := range c {
		for j, direction := range basis {
			result[i][j] = vec.Dot(row, direction)
		}
	}
	return result
}

// scatter returns the mean outer product plus a ridge, by rows.
func (c cloud) scatter(ridge float64) []float64 {
	d := len(c[0])
	columns := newCloud(d, len(c))
	for i, row := range c {
		for k, v := range row {
			columns[k][i] = v
		}
	}
	sums := make([]float64, d*d)
	for j := range d {
		for k := range j + 1 {
			sums[j*d+k] = vec.Dot(columns[j], columns[k]) / float64(len(c))
			sums[k*d+j] = sums[j*d+k]
		}
		sums[j*d+j] += ridge
	}
	return sums
}

// meanEigenvectors returns the eigenvectors of Σ, the geometric mean of Cov(x) and Cov(g)⁻¹.
// With Cov(g) = LLᵀ and Lᵀ Cov(x) L = VΛVᵀ, it is L⁻ᵀ V √Λ Vᵀ L⁻¹.
func meanEigenvectors(x, g cloud) cloud {
	d := len(x[0])
	ridge := 1e-8 * (x.meanSquare() + g.meanSquare()) / float64(d)
	factor := cholesky.NewDense(d)
	if !valid.Finite(ridge) || !factor.FactoriseFrom(g.scatter(ridge)) {
		return nil
	}
	inner := x.scatter(ridge)
	for range 2 {
		for j := range d {
			factor.MulTrans(inner[j*d:][:d])
		}
		inner = mat.DenseCopyOf(mat.NewDense(d, d, inner).T()).RawMatrix().Data
	}
	values, roots := eigen(inner, d)
	if roots == nil {
		return nil
	}
	for j, root := range roots {
		factor.SolveTrans(root)
		floats.Scale(math.Sqrt(math.Sqrt(max(values[j], ridge*ridge))), root)
	}
	_, vectors := eigen(roots.scatter(0), d)
	return vectors
}

// eigen decomposes a symmetric matrix, or returns nil.
func eigen(matrix []float64, d int) (values []float64, vectors cloud) {
	var e mat.EigenSym
	if !valid.Finite(floats.Sum(matrix)) || !e.Factorize(mat.NewSymDense(d, matrix), true) {
		return nil, nil
	}
	var columns mat.Dense
	e.VectorsTo(&columns)
	vectors = newCloud(d, d)
	for j, vector := range vectors {
		mat.Col(vector, j, &columns)
	}
	return e.Values(nil), vectors
}
