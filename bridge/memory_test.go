package bridge

import (
	"go/build"
	"runtime"
	"slices"
	"testing"

	"github.com/ergodic/ergodic/bridge/internal/forge"
)

// withoutInterception makes a test see only the guards that every platform has.
func withoutInterception(t *testing.T) {
	was := forge.Intercepting.Swap(false)
	t.Cleanup(func() { forge.Intercepting.Store(was) })
}

func needInterception(t *testing.T) {
	isLater := slices.Contains(build.Default.ReleaseTags, "go1.28")
	if isLater || runtime.GOARCH != "amd64" || runtime.GOOS != "linux" && runtime.GOOS != "windows" {
		t.Skip("the runtime's calls are not intercepted on this platform")
	}
	if !forge.Intercepting.Load() {
		t.Fatal("the runtime's calls are not intercepted")
	}
}

func TestHugeResultsOfTheLibraryFailOnlyTheCell(t *testing.T) {
	withoutInterception(t)
	n := newNotebook(t)
	n.expect(t, `const n, huge = 2_000_000, 10_000_000_000_000
X, v, I := mat.NewDense(n, 2, nil), mat.NewVecDense(n, nil), mat.NewDiagDense(n, nil)
var G mat.Dense
var S mat.SymDense
var T mat.TriDense`, "")
	n.survives(t, "Fatal", "out of memory",
		"G.Mul(X, X.T())", "G.Product(X, X.T(), I)", "G.Kronecker(X, X)", "G.Outer(1, v, v)", "G.Add(I, I)", "G.Scale(2, I)",
		"G.Inverse(I)", "G.Stack(I, I)", "G.CloneFrom(I)", "G.ReuseAs(n, n)", "X.Grow(0, n)", "G.Solve(X.T(), v.SliceVec(0, 2))",
		"G.Solve(X.Slice(0, 2, 0, 2), mat.NewBandDense(2, huge, 0, 0, nil))", "G.Permutation(n, make([]int, n))",
		"interface{ Mul(a, b mat.Matrix) }(&G).Mul(X, X.T())", "mul := G.Mul\nmul(X, X.T())",
		"S.SymOuterK(1, X)", "S.SymRankOne(I, 1, v)", "S.GrowSym(n)", "T.InverseTri(I)", "mat.DenseCopyOf(I)", "mat.Det(I)",
		"mat.NewDense(n, n, nil)", "mat.NewDense(1<<32, 1<<32, nil)", "mat.NewSymDense(n, nil)", "mat.NewVecDense(huge, nil)",
		"mat.NewTriDense(n, mat.Upper, nil)", "mat.NewCDense(n, n, nil)", "mat.NewBandDense(n, n, n-1, 0, nil)",
		"new(mat.SVD).Factorize(X, mat.SVDFull)", "new(mat.LQ).Factorize(X.T())", "new(mat.Cholesky).Factorize(I)",
		"var qr mat.QR\nqr.Factorize(X)\nqr.QTo(&G)", "stat.CovarianceMatrix(&S, X.T(), nil)", "stat.CorrelationMatrix(&S, X.T(), nil)",
		"distmv.NewNormal(make([]float64, n), I, nil)", "fd.Hessian(&S, floats.Sum, make([]float64, n), nil)",
		"optimize.Minimize(optimize.Problem{Func: floats.Sum}, make([]float64, n), nil, nil)",
		`strings.Repeat("ab", huge)`, "bytes.Repeat([]byte{1}, huge)", "slices.Repeat([]int{1}, huge)", "slices.Grow([]int{}, huge)",
		"new(strings.Builder).Grow(huge)", "new(bytes.Buffer).Grow(huge)", "image.NewRGBA(image.Rect(0, 0, n, n))",
		"rand.Perm(huge)", "rand.New(rand.NewPCG(1, 2)).Perm(huge)", `mcmc.Indexed("a", huge)`,
		"combin.Combinations(50, 25)", "combin.Permutations(100, 50)", "combin.Cartesian([]int{n, n})",
	)
	n.expect(t, "G.IsEmpty() && S.IsEmpty()", "=> true\n")
	n.expect(t, "G.Mul(X.T(), X)\nG.Dims()", "=> 2 2\n")
}

func TestAnyHugeAllocationFailsOnlyTheCell(t *testing.T) {
	needInterception(t)
	n := newNotebook(t)
	n.expect(t, "const huge = 10_000_000_000_000", "")
	n.survives(t, "Fatal", "out of memory",
		"distmv.NewUnitUniform(huge/2, nil)", "new(big.Int).SetBit(new(big.Int), 8*huge, 1)",
		"reflect.ValueOf(new([]int)).Elem().Grow(huge)", "combin.IndexToCombination(nil, 0, huge, huge)",
		"strings.Join(slices.Repeat([]string{strings.Repeat(`a`, 1e7)}, 1e6), ``)",
		"plotter.NewHist(plotter.Values{1, 2}, huge/2)",
		"func() { defer func() { recover() }(); image.NewAlpha(image.Rect(0, 0, 1e6, 1e7)) }()",
	)
}

func TestAnyGoroutinesPanicFailsOnlyTheCell(t *testing.T) {
	needInterception(t)
	newNotebook(t).survives(t, "Panic", "panic in a goroutine", `command := exec.Command(must(os.Executable()), "-test.list=^$")
command.Stdin = (*bytes.Buffer)(nil)
command.Run()`)
}
