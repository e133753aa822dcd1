package native

import (
	"bufio"
	"bytes"
	"image"
	"io"
	"math"
	"math/big"
	oldrand "math/rand"
	"math/rand/v2"
	"reflect"
	"strings"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/ergodic/ergodic/bridge/internal/library/bundle"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// The runtime ends the process when it cannot get memory. These stand-ins ask first, as make does in a cell.
// Where forge cannot intercept allocations they are the only guard; elsewhere they fail before anything has changed.

// reserve panics if count values of the given size will not fit. It leaves a negative count for the library to refuse.
func reserve(count, size int) {
	if count > 0 && size > 0 && float64(count)*float64(size) >= machine.SmallAllocation {
		machine.Reserve(count, uintptr(size))
	}
}

// times is a product that does not overflow.
func times(a, b int) int { return int(min(max(float64(a), 0)*max(float64(b), 0), math.MaxInt/2)) }

const (
	wordSize   = 8
	stringSize = 2 * wordSize
	sliceSize  = 3 * wordSize
)

func allocations() map[string]Maker {
	return joined(constructors(), arithmetic(), factorizations(), map[string]Maker{
		"strings.Repeat":          Func(func(s string, n int) string { reserve(n, len(s)); return strings.Repeat(s, n) }),
		"bytes.Repeat":            Func(func(b []byte, n int) []byte { reserve(n, len(b)); return bytes.Repeat(b, n) }),
		"(*strings.Builder).Grow": Func(func(b *strings.Builder, n int) { reserve(n, 1); b.Grow(n) }),
		"(*bytes.Buffer).Grow":    Func(func(b *bytes.Buffer, n int) { reserve(n, 1); b.Grow(n) }),
		"bufio.NewReaderSize": Func(func(r io.Reader, n int) *bufio.Reader {
			reserve(n, 1)
			return bufio.NewReaderSize(r, n)
		}),
		"bufio.NewWriterSize": Func(func(w io.Writer, n int) *bufio.Writer {
			reserve(n, 1)
			return bufio.NewWriterSize(w, n)
		}),
		"reflect.MakeSlice": Func(func(t reflect.Type, length, capacity int) reflect.Value {
			if t.Kind() == reflect.Slice {
				reserve(capacity, int(t.Elem().Size()))
			}
			return reflect.MakeSlice(t, length, capacity)
		}),
		"(*math/big.Int).Lsh": Func(func(z, x *big.Int, n uint) *big.Int {
			reserve(int(n/8), min(x.BitLen(), 1))
			return z.Lsh(x, n)
		}),

		"image.NewGray":    picture(image.NewGray, 1),
		"image.NewGray16":  picture(image.NewGray16, 2),
		"image.NewRGBA":    picture(image.NewRGBA, 4),
		"image.NewNRGBA":   picture(image.NewNRGBA, 4),
		"image.NewRGBA64":  picture(image.NewRGBA64, 8),
		"image.NewNRGBA64": picture(image.NewNRGBA64, 8),

		"math/rand.Perm":            Func(func(n int) []int { reserve(n, wordSize); return oldrand.Perm(n) }),
		"math/rand/v2.Perm":         Func(func(n int) []int { reserve(n, wordSize); return rand.Perm(n) }),
		"(*math/rand.Rand).Perm":    permutation((*oldrand.Rand).Perm),
		"(*math/rand/v2.Rand).Perm": permutation((*rand.Rand).Perm),

		"(*" + bundle.Module + "samplers/variate.Stream).Perm": permutation((*variate.Stream).Perm),
		bundle.Module + "samplers/mcmc.Indexed": Func(func(name string, n int) []string {
			reserve(n, 2*stringSize+len(name))
			return mcmc.Indexed(name, n)
		}),

		gonum + "stat/combin.Combinations": Func(func(n, k int) [][]int {
			if 0 <= k && k <= n {
				lists(math.Exp(combin.LogGeneralizedBinomial(float64(n), float64(k))), k)
			}
			return combin.Combinations(n, k)
		}),
		gonum + "stat/combin.Permutations": Func(func(n, k int) [][]int {
			count := 1.0
			for i := 0; i < k && k <= n && count < math.MaxInt; i++ {
				count *= float64(n - i)
			}
			lists(count, k)
			return combin.Permutations(n, k)
		}),
		gonum + "stat/combin.Cartesian": Func(func(lengths []int) [][]int {
			count := 1
			for _, length := range lengths {
				count = times(count, length)
			}
			lists(float64(count), len(lengths))
			return combin.Cartesian(lengths)
		}),
	})
}

// lists reserves count slices of integers.
func lists(count float64, length int) {
	reserve(int(min(count, math.MaxInt/2)), sliceSize+times(length, wordSize))
}

func permutation[Source any](perm func(Source, int) []int) Maker {
	return Func(func(source Source, n int) []int {
		reserve(n, wordSize)
		return perm(source, n)
	})
}

func picture[Image any](newImage func(image.Rectangle) Image, pixelSize int) Maker {
	return Func(func(r image.Rectangle) Image {
		reserve(times(r.Dx(), r.Dy()), pixelSize)
		return newImage(r)
	})
}
