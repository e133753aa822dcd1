package rules

import (
	"go/token"
	"go/types"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r1"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/bridge/internal/library"
	"github.com/ergodic/ergodic/bridge/internal/typecheck"
	"github.com/ergodic/ergodic/samplers/tape"
)

var shelf = library.New(token.NewFileSet())

// declared returns the function or the method with a full name, or nil.
func declared(fullName string) types.Object {
	path, name, isMethod := split(fullName)
	pkg, err := shelf.Import(path)
	if err != nil {
		return nil
	}
	if !isMethod {
		return pkg.Scope().Lookup(name)
	}
	receiver := strings.Split(ShortName(fullName), ".")[1]
	method, _, _ := types.LookupFieldOrMethod(pkg.Scope().Lookup(receiver).Type(), true, pkg, name)
	return method
}

func TestEveryRuleIsOfAFunction(t *testing.T) {
	for name := range All() {
		if f, ok := declared(name).(*types.Func); !strings.HasPrefix(name, typecheck.PreludePath) &&
			(!ok || f.FullName() != name) {
			t.Errorf("the library has no %s", name)
		}
	}
}

func TestAllOfMathHasRules(t *testing.T) {
	pkg, err := shelf.Import("math")
	if err != nil {
		t.Fatal(err)
	}
	var without []string
	for _, name := range pkg.Scope().Names() {
		f, ok := pkg.Scope().Lookup(name).(*types.Func)
		if _, has := All()["math."+name]; ok && !has && strings.Contains(f.Signature().Params().String(), "float64") {
			without = append(without, name)
		}
	}
	if want := []string{"Float64bits", "Nextafter"}; !slices.Equal(without, want) {
		t.Errorf("%v have no rule, and only %v should not", without, want)
	}
}

// A side calls either the library or, if it has a Trace, the formulas. Its arguments are made from inputs.
type side struct {
	*Trace
	inputs []float64
	used   int
	// variant chooses among ways to make arguments.
	variant int
	// isExtreme is set once an argument is 0 or infinite.
	isExtreme bool
}

type guards struct{ *tape.Graph }

func (g guards) Expect(condition float64) bool        { return g.Value(condition) != 0 }
func (g guards) Integer(x float64) float64            { return g.Value(x) }
func (g guards) Store(address *float64, x float64)    { *address = x }
func (g guards) Follow(f reflect.Value) reflect.Value { return f }
func (g guards) Copy(x []float64) []float64           { return slices.Clone(x) }
func (g guards) Settle()                              {}
func (g guards) Refuse(reason string)                 { panic(refusal(reason)) }

type refusal string

var compiledFunctions = map[string]reflect.Value{"slices.Sort": reflect.ValueOf(slices.Sort[[]float64])}

// compiled returns the library's own function.
func compiled(name string) reflect.Value {
	if _, ok := compiledFunctions[name]; !ok {
		compiledFunctions[name], _ = shelf.Symbol(declared(name))
		if _, short, isMethod := split(name); isMethod {
			method, _ := All()[name].Formula.Type().In(1).MethodByName(short)
			compiledFunctions[name] = method.Func
		}
	}
	return compiledFunctions[name]
}

func (s *side) call(name string, arguments ...reflect.Value) []reflect.Value {
	formula := All()[name].Formula
	if s.Trace != nil {
		return formula.Call(append([]reflect.Value{reflect.ValueOf(s.Trace)}, arguments...))
	}
	f := compiled(name)
	if f.Type().IsVariadic() {
		return f.CallSlice(arguments)
	}
	return f.Call(arguments)
}

func (s *side) callWith(name string, arguments ...any) reflect.Value {
	values := make([]reflect.Value, len(arguments))
	for i, argument := range arguments {
		if values[i] = reflect.ValueOf(argument); argument == nil {
			values[i] = reflect.Zero(reflect.TypeFor[rand.Source]())
		}
	}
	return append(s.call(name, values...), reflect.Value{})[0]
}

func (s *side) take(n int) []float64 {
	s.used += n
	return slices.Clone(s.inputs[s.used-n : s.used])
}

var constants = &Trace{Graph: tape.New(nil)}

// arithmetic serves both sides, since a graph folds constants.
func (s *side) arithmetic() *Trace {
	if s.Trace == nil {
		return constants
	}
	return s.Trace
}

const order = 3

// dominant returns the elements of a symmetric matrix that is positive definite, or of a general one.
func (s *side) dominant(isSymmetric bool) []float64 {
	t, m := s.arithmetic(), matrix{order, order, s.take(order * order)}
	shift := t.Add(norm(t, m.data, 1), 1)
	return build(order, order, func(i, j int) float64 {
		switch {
		case i == j:
			return t.Add(m.at(i, i), t.Mul(2, shift))
		case isSymmetric:
			return m.at(min(i, j), max(i, j))
		}
		return m.at(i, j)
	}).data
}

func (s *side) symmetric() *mat.SymDense { return mat.NewSymDense(order, s.dominant(true)) }
func (s *side) vector() *mat.VecDense    { return mat.NewVecDense(order, s.take(order)) }

func (s *side) triangular() *mat.TriDense {
	return mat.NewTriDense(order, mat.TriKind(s.variant%2 == 0), s.dominant(false))
}

func (s *side) matrix() mat.Matrix {
	switch s.variant % 5 {
	case 0:
		return s.symmetric()
	case 1:
		return s.triangular().T()
	case 2:
		return mat.NewDense(order, order, s.dominant(false)).Slice(0, order, 0, order-1)
	case 3:
		return mat.NewDense(order, order, s.dominant(false)).Slice(0, order, 0, order-1).T()
	}
	return mat.NewDense(order, order, s.dominant(false))
}

func (s *side) factorized(receiver any, name string, a mat.Matrix) any {
	s.callWith("(*"+matPrefix+name+").Factorize", receiver, a)
	return receiver
}

// make returns an argument of a type. One that the function fills is empty in some variants.
func (s *side) make(t reflect.Type, isFilled bool) reflect.Value {
	const uni, multi = gonum + "stat/distuv.", gonum + "stat/distmv."
	if isFilled && t.Kind() == reflect.Pointer && s.variant%3 != 0 {
		return reflect.New(t.Elem())
	}
	var made any
	switch reflect.New(t).Interface().(type) {
	case *float64:
		made = s.take(1)[0]
		if s.variant%4 == 3 && s.used%2 == s.variant/4%2 {
			made = []float64{1, 2, math.Inf(1), 0, 3}[s.variant/8%5]
			s.isExtreme = s.isExtreme || made == 0.0 || made == math.Inf(1)
		}
	case *int:
		made = s.variant % order
	case *bool:
		made = s.variant%2 == 0
	case *[]float64:
		if made = s.take(order); s.variant%3 == 1 && s.used > order {
			made = []float64(nil)
		}
	case *func(float64) float64:
		a, t := s.take(1)[0], s.arithmetic()
		made = func(x float64) float64 { return t.Div(a, t.Add(2, t.square(t.square(x)))) }
	case *mat.Matrix:
		made = s.matrix()
	case *[]mat.Matrix:
		made = []mat.Matrix{s.matrix(), s.symmetric(), s.matrix()}
	case **mat.Dense:
		made = mat.NewDense(order, order, s.dominant(false))
	case *mat.Vector, **mat.VecDense:
		made = s.vector()
	case *mat.Symmetric, **mat.SymDense:
		made = s.symmetric()
	case *mat.Triangular, **mat.TriDense:
		made = s.triangular()
	case **mat.DiagDense:
		made = mat.NewDiagDense(order, s.take(order))
	case **mat.Cholesky:
		made = s.factorized(new(mat.Cholesky), "Cholesky", s.symmetric())
	case **mat.LU:
		made = s.factorized(new(mat.LU), "LU", mat.NewDense(order, order, s.dominant(false)))
	case *distuv.Binomial:
		made = distuv.Binomial{N: 7, P: s.take(1)[0]}
	case *distuv.Categorical:
		return s.callWith(uni+"NewCategorical", s.take(order), nil)
	case *distuv.Triangle:
		x := s.take(3)
		return s.callWith(uni+"NewTriangle", x[0], x[1], x[2], nil)
	case **distmv.Normal:
		return s.callWith(multi+"NewNormal", s.take(order), s.symmetric(), nil)
	case **distmv.StudentsT:
		return s.callWith(multi+"NewStudentsT", s.take(order), s.symmetric(), s.take(1)[0], nil)
	case **distmv.Dirichlet:
		return s.callWith(multi+"NewDirichlet", s.take(order), nil)
	case **distmv.Uniform:
		made = distmv.NewUniform(slices.Repeat([]r1.Interval{{Min: -1, Max: 3}}, order), nil)
	default:
		v := reflect.New(t).Elem()
		for i := 0; t.Kind() == reflect.Struct && i < t.NumField(); i++ {
			if v.Field(i).Kind() == reflect.Float64 {
				v.Field(i).SetFloat(s.take(1)[0])
			}
		}
		return v
	}
	return reflect.ValueOf(made)
}

// observe returns the numbers that a result stands for.
func (s *side) observe(v reflect.Value) []float64 {
	probe := []float64{0.2, 0.3, 0.5}
	method := func(name string, arguments ...any) []float64 {
		t, star := reflect.Indirect(v).Type(), strings.Repeat("*", strings.Count(v.Type().String(), "*"))
		return s.observe(
			s.callWith("("+star+t.PkgPath()+"."+t.Name()+")."+name, append([]any{v.Interface()}, arguments...)...),
		)
	}
	switch x := v.Interface().(type) {
	case float64:
		return []float64{x}
	case Condition:
		return []float64{float64(x)}
	case int:
		return []float64{float64(x)}
	case bool:
		return []float64{map[bool]float64{true: 1}[x]}
	case []float64:
		return x
	case *mat.Cholesky:
		return read(x.RawU()).data
	case *mat.LU:
		return method("Det")
	case mat.Matrix:
		return read(x).data
	case distuv.Categorical, distuv.Triangle:
		return method("CDF", 1.0)
	case distmv.LogProber:
		return method("LogProb", probe)
	case nil:
		return nil
	}
	panic(v.Type())
}

// outputs calls the function with the given name, and returns all that it gives. That is nil if it panics.
func (s *side) outputs(name string) (numbers []float64, fault any) {
	defer func() {
		if fault = recover(); fault != nil {
			numbers = nil
		}
	}()
	rule := All()[name]
	var arguments []reflect.Value
	for i := range rule.Formula.Type().NumIn() - 1 {
		arguments = append(arguments, s.make(rule.Formula.Type().In(i+1), slices.Contains(rule.Writes, i)))
	}
	results := s.call(name, arguments...)
	for _, i := range rule.Writes {
		results = append(results, arguments[i])
	}
	if rule.Always {
		results = arguments[:1]
	}
	for _, v := range results {
		numbers = append(numbers, s.observe(v)...)
	}
	return numbers, nil
}

// point returns inputs that are small, or moderate, or of either sign, or far in the tails.
func point(rng *rand.Rand, regime int) []float64 {
	x := make([]float64, 48)
	for i := range x {
		u := rng.Float64()
		x[i] = []float64{u, 0.3 + 6*u, 8*u - 4, math.Exp(12*u - 6), 60*u - 30}[regime]
	}
	return x
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// hasSlope tells whether a difference of some span gives the slope, to within its own rounding.
func hasSlope(f func(h float64) float64, scale, leastRounding, slope float64) bool {
	fits := func(rounding float64) bool {
		for h := scale / 4; h > scale*1e-8; h /= 16 {
			measured := (8*(f(h)-f(-h)) - (f(2*h) - f(-2*h))) / (12 * h)
			if math.Abs(measured-slope) <= 1e-6*math.Abs(slope)+rounding/h {
				return true
			}
		}
		return false
	}
	if fits(leastRounding + 1e-14*math.Abs(f(0))) {
		return true
	}
	// A value may be a small difference of large ones. Sixth differences over tiny spans show its true rounding error.
	noise := 0.0
	for h := scale * 1e-4; h > scale*1e-7; h /= 3 {
		noise = max(noise, math.Abs(f(-3*h)+f(3*h)-6*(f(-2*h)+f(2*h))+15*(f(-h)+f(h))-20*f(0)))
	}
	return fits(min(noise, 1e-9*(1+math.Abs(f(0)))))
}

// compare checks one formula at one point, and reports whether the library gave finite numbers there.
func compare(t *testing.T, name string, x []float64, variant int) bool {
	plain := func(x []float64) []float64 {
		numbers, _ := (&side{inputs: x, variant: variant}).outputs(name)
		return numbers
	}
	want := plain(x)
	if want == nil {
		return false
	}
	g := tape.New(x)
	traced := &side{Trace: &Trace{g, guards{g}}, inputs: g.Inputs(), variant: variant}
	got, fault := traced.outputs(name)
	if _, isRefused := fault.(refusal); isRefused || fault != nil && name == gonum+"integrate/quad.Fixed" {
		return false
	}
	if len(got) != len(want) {
		t.Fatalf("at %v, variant %d gives %d numbers and not %d: %v", x[:traced.used], variant, len(got), len(want), fault)
	}
	grad, at := make([]float64, len(x)), x[:traced.used]
	known := map[[2]float64][]float64{}
	beside := func(i int, h float64) []float64 {
		key := [2]float64{float64(i), h}
		if known[key] == nil {
			y := slices.Clone(x)
			y[i] += h
			known[key] = append(plain(y), slices.Repeat([]float64{math.NaN()}, len(want))...)
		}
		return known[key]
	}
	// gonum finds most survival functions as 1 less a number near 1.
	least := 0.0
	if strings.HasSuffix(name, ".Survival") {
		least = 0x1p-52
	}
	// Where a formula is NaN, the function itself is asked. That is no way out for arguments that are valid.
	mayDefer := traced.isExtreme || slices.ContainsFunc(at, math.Signbit)
	for k := range got {
		value := g.Gradient(got[k], grad)
		// gonum's logistic density overflows to NaN where it is 0 to all digits.
		if math.IsNaN(want[k]) && value == 0 && strings.HasSuffix(name, "Logistic).Prob") {
			continue
		}
		if !isFinite(value) && !isFinite(want[k]) || math.IsNaN(value) && mayDefer {
			continue
		}
		if !(math.Abs(value-want[k]) <= 1e-9*(1e-3+math.Abs(want[k]))) {
			t.Fatalf("at %v, number %d of variant %d is %v, and not %v", at, k, variant, value, want[k])
		}
		for i := range at {
			moved := func(h float64) float64 { return beside(i, h)[k] }
			if !(math.IsNaN(grad[i]) && traced.isExtreme) && !hasSlope(moved, math.Abs(x[i]), least, grad[i]) {
				t.Fatalf("at %v, number %d of variant %d has the slope %v in input %d", at, k, variant, grad[i], i)
			}
		}
	}
	return !slices.ContainsFunc(want, func(x float64) bool { return !isFinite(x) })
}

// Each formula is compared with gonum's own function, and its gradient with differences of that.
func TestFormulas(t *testing.T) {
	for _, name := range slices.Sorted(maps.Keys(All())) {
		if !All()[name].Formula.IsValid() || strings.HasPrefix(name, typecheck.PreludePath) ||
			strings.Contains(name, "Pool") {
			continue
		}
		t.Run(ShortName(name), func(t *testing.T) {
			rng, finite := rand.New(rand.NewPCG(1, 2)), 0
			for variant := range 40 {
				for regime := range 5 {
					if (variant < 10 || !strings.Contains(name, "mat.")) && compare(t, name, point(rng, regime), variant) {
						finite++
					}
				}
			}
			if finite < 4 {
				t.Errorf("it was finite at only %d points", finite)
			}
		})
	}
}

func TestSortingNetwork(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := range 70 {
		x := make([]float64, n)
		for i := range x {
			x[i] = rng.Float64()
		}
		g := tape.New(x)
		handles := g.Inputs()
		sortFloats(&Trace{Graph: g}, handles)
		if got := each(handles, g.Value); !slices.Equal(got, slices.Sorted(slices.Values(x))) {
			t.Errorf("%v is sorted to %v", x, got)
		}
	}
}

func TestPurity(t *testing.T) {
	for name, want := range map[string]bool{
		"strings.Split": true, "(*" + matPrefix + "QR).Factorize": true, "(time.Time).Year": true, "fmt.Sprintf": true,
		"time.Now": false, "(*time.Timer).Stop": false, "fmt.Println": false, "os.ReadFile": false,
		"math/rand/v2.Float64": false, "(" + gonum + "stat/distuv.Normal).Rand": false,
		"(*" + ours + "variate.Stream).Normal": false, "(*" + ours + "frame.Frame).WriteCSV": false,
		"example.com/module.Function": false,
	} {
		if IsPure(name) != want {
			t.Errorf("IsPure(%s) is not %v", name, want)
		}
	}
}
