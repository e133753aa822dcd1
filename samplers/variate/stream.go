// Package variate draws random variates from seeded streams.
//
// A generator given parameters outside its domain returns NaN, or -1 if it
// returns an index. Either stops a chain of mcmc.Sample with an error.
package variate

import (
	"math/bits"
	"sync/atomic"
)

// A Stream is a reproducible sequence of random numbers (xoshiro256++, Blackman
// and Vigna 2021). It is a math/rand/v2 Source, and is not safe for concurrent use.
//
// Uint64, IntN, Float64, Normal, Exponential and Gamma give the same values on
// every platform.
type Stream struct {
	s0, s1, s2, s3 uint64
	// failure keeps the first error of a draw that has no way to return one, if the stream is watched.
	failure *atomic.Pointer[error] `checkpoint:"-"`
}

// New returns stream number stream of the given seed. Different pairs give
// unrelated sequences.
func New(seed, stream uint64) *Stream {
	// The first two words determine the pair, so no two pairs share a state.
	s0 := scramble(seed)
	s1 := scramble(s0 ^ scramble(^stream))
	s2 := scramble(s1)
	s := &Stream{s0: s0, s1: s1, s2: s2, s3: scramble(s2 ^ s0)}
	for range 8 {
		s.Uint64()
	}
	return s
}

// scramble is the SplitMix64 bijection.
func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Split returns a new stream seeded from s, for work that runs beside s.
func (s *Stream) Split() *Stream {
	child := New(s.Uint64(), s.Uint64())
	child.failure = s.failure
	return child
}

// Watch returns a function that tells why s, or a stream that is later split from it, first gave the
// index -1, or returns nil if none has. mcmc.Sample watches the streams of its chains.
func (s *Stream) Watch() func() error {
	if s.failure == nil {
		s.failure = new(atomic.Pointer[error])
	}
	failure := s.failure
	return func() error {
		if err := failure.Load(); err != nil {
			return *err
		}
		return nil
	}
}

func (s *Stream) fail(err *error) {
	if s.failure != nil {
		s.failure.CompareAndSwap(nil, err)
	}
}

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 {
	a, b := s.s0, s.s1
	c, d := s.s2^a, s.s3^b
	out := bits.RotateLeft64(a+s.s3, 23) + a
	s.s0, s.s1, s.s2, s.s3 = a^d, b^c, c^b<<17, bits.RotateLeft64(d, 45)
	return out
}

// Float64 returns a uniform variate strictly between 0 and 1, so that its
// logarithm and that of its complement are finite.
func (s *Stream) Float64() float64 {
	return float64(int64(s.Uint64()>>11|1)) * 0x1p-53
}

// IntN returns a uniform integer in [0, n) by Lemire's (2019) method.
// Like math/rand/v2, it panics if n is not positive.
func (s *Stream) IntN(n int) int {
	if n <= 0 {
		panic("variate: IntN needs a positive n")
	}
	bound := uint64(n)
	hi, lo := bits.Mul64(s.Uint64(), bound)
	if lo < bound {
		for reject := -bound % bound; lo < reject; {
			hi, lo = bits.Mul64(s.Uint64(), bound)
		}
	}
	return int(hi)
}
