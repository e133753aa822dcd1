package latent

import "sync"

// A Scratch lends slices to a function that all chains share. Put gives them back.
type Scratch struct{ sync.Pool }

// Lend returns a slice of length n.
func (s *Scratch) Lend(n int) *[]float64 {
	if v, ok := s.Get().(*[]float64); ok && len(*v) == n {
		return v
	}
	v := make([]float64, n)
	return &v
}

// Copy lends a copy of x.
func (s *Scratch) Copy(x []float64) *[]float64 {
	v := s.Lend(len(x))
	copy(*v, x)
	return v
}

// Shielded returns f on a copy of its argument, since a user's density may work in place.
func Shielded(f func(x []float64) float64) func(x []float64) float64 {
	var spare Scratch
	return func(x []float64) float64 {
		own := spare.Copy(x)
		value := f(*own)
		spare.Put(own)
		return value
	}
}
