package tape

import (
	"errors"
	"testing"
)

func TestTheSignOfAZeroIsNotGuessed(t *testing.T) {
	for isGuarded, want := range map[bool]error{false: errSignedZero, true: nil} {
		g := New([]float64{2})
		x := g.Inputs()[0]
		zero := g.Sub(x, x)
		result := g.Apply(Atan, g.Div(x, zero))
		if isGuarded {
			result = g.Select(g.Apply(Less, 0, zero), result, x)
		}
		if _, err := g.Compile(t.Context(), result); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}
