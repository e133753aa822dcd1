package chart

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Finite reports whether x is neither NaN nor infinite.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// An extent is the range of the values that an axis can show.
type extent struct {
	lo, hi float64
	found  bool
	// tight is set if the marks should reach the edges.
	tight bool
}

func (e *extent) include(log bool, lists ...[]float64) {
	for _, values := range lists {
		for _, v := range values {
			switch {
			case !Finite(v) || log && v <= 0:
			case !e.found:
				e.lo, e.hi, e.found = v, v, true
			case v < e.lo:
				e.lo = v
			case v > e.hi:
				e.hi = v
			}
		}
	}
}

// A scale is an Axis with its range settled, and then its place on the page.
type scale struct {
	Axis
	// lo and hi are logarithms to base 10 on a log axis.
	lo, hi   float64
	from, to float64
	ticks    []float64
	labels   []string
}

func newScale(a Axis, e extent) (scale, error) {
	s := scale{Axis: a, lo: e.lo, hi: e.hi}
	if a.Log && (a.Names != nil || a.HasMin && a.Min <= 0 || a.HasMax && a.Max <= 0) {
		return s, errors.New("a log axis cannot have categories, or a limit that is not positive")
	}
	if a.Names != nil {
		s.lo, s.hi = -0.5, float64(len(a.Names))-0.5
		return s, nil
	}
	if !e.found {
		s.lo, s.hi = 1, 1
	}
	s.lo, s.hi = s.warp(s.lo), s.warp(s.hi)
	zero := a.Zero && !a.Log
	if zero {
		s.lo, s.hi = min(s.lo, 0), max(s.hi, 0)
	}
	if a.HasMin {
		s.lo = s.warp(a.Min)
		s.hi = max(s.hi, s.lo)
	}
	if a.HasMax {
		s.hi = s.warp(a.Max)
		s.lo = min(s.lo, s.hi)
	}
	margin := 0.04*s.hi - 0.04*s.lo
	size := max(math.Abs(s.lo), math.Abs(s.hi))
	flat := margin <= 1e-16*size || margin < 1e-300
	switch {
	case flat && a.Dates && !a.Log:
		margin = 2 * secondsPerDay
	case flat && (size < 1e-290 || a.Log):
		margin = 1
	case flat:
		margin = size / 10
	case e.tight:
		margin = 0
	case a.Zero && a.Log && !a.HasMin:
		s.lo -= 3 * margin // so that the shortest bar shows
	}
	if !a.HasMin && (!zero || s.lo != 0) || flat && a.HasMax {
		s.lo = max(s.lo-margin, -math.MaxFloat64)
	}
	if !a.HasMax && (!zero || s.hi != 0 || flat) {
		s.hi = min(s.hi+margin, math.MaxFloat64)
	}
	return s, nil
}

func (s *scale) warp(v float64) float64 {
	if s.Log {
		return math.Log10(v)
	}
	return v
}

func (s *scale) shows(v float64) bool { return Finite(v) && (!s.Log || v > 0) }

// share is 0 at the start of the axis and 1 at its end. Halving avoids overflow.
func (s *scale) share(v float64) float64 {
	if s.Log {
		v = math.Log10(max(v, 0))
	}
	return (v/2 - s.lo/2) / (s.hi/2 - s.lo/2)
}

// place puts infinities, and what a log axis lacks, far off the page.
func (s *scale) place(v float64) float64 {
	return s.from + min(max(s.share(v), -1e6), 1e6)*(s.to-s.from)
}

// value is the inverse of share.
func (s *scale) value(share float64) float64 {
	v := s.lo*(1-share) + s.hi*share
	if s.Log {
		return math.Pow(10, v)
	}
	return v
}

// chooseTicks takes three ticks or more, as far as their labels have room along the length.
func (s *scale) chooseTicks(length float64, horizontal bool) {
	if s.Names != nil {
		s.ticks, s.labels = nil, nil
		for i := 0; i < len(s.Names); i += int(math.Ceil(float64(len(s.Names)) * 10.5 / max(length, 11))) {
			s.ticks, s.labels = append(s.ticks, float64(i)), append(s.labels, tickFace.fit(s.Names[i], 130))
		}
		return
	}
	most := min(max(length/24, 4), 9)
	for s.ticks, s.labels = s.roundTicks(most); len(s.ticks) < 3 && most < 10; s.ticks, s.labels = s.roundTicks(most) {
		most++
	}
	for ; most > 2 && s.crowded(length, horizontal); most-- {
		if ticks, labels := s.roundTicks(most - 1); len(ticks) >= 2 {
			s.ticks, s.labels = ticks, labels
		}
	}
	for s.crowded(length, horizontal) {
		kept := 0
		for i := 0; i < len(s.ticks); i, kept = i+2, kept+1 {
			s.ticks[kept], s.labels[kept] = s.ticks[i], s.labels[i]
		}
		s.ticks, s.labels = s.ticks[:kept], s.labels[:kept]
	}
}

func (s *scale) crowded(length float64, horizontal bool) bool {
	for i := 1; i < len(s.ticks); i++ {
		room := 12.0
		if horizontal {
			room = tickFace.widest(s.labels[i-1:i+1]) + 8
		}
		if (s.share(s.ticks[i])-s.share(s.ticks[i-1]))*length < room {
			return true
		}
	}
	return false
}

// RoundStep returns the least of 1, 2 and 5 times a power of ten that is at least x.
func RoundStep(x float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(x))))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= x*(1-1e-9) {
			return m * power
		}
	}
	return 10 * power
}

// roundTicks divides the axis into at most so many steps.
func (s *scale) roundTicks(most float64) (ticks []float64, labels []string) {
	if s.Log && s.hi-s.lo >= 1 {
		return s.logTicks(most)
	}
	lo, hi := s.value(0), s.value(1)
	if s.Dates && max(-lo, hi) < farthestDate {
		return dateTicks(lo, hi, most)
	}
	step := RoundStep(hi/most - lo/most)
	if s.Whole {
		step = max(step, 1)
	}
	if !Finite(step) || step <= 0 {
		return nil, nil
	}
	size := max(math.Abs(lo), math.Abs(hi))
	place := int(math.Floor(math.Log10(step) + 1e-9))
	for i := range 12 {
		v := (math.Ceil(lo/step-1e-9) + float64(i)) * step
		if v > hi+step*1e-9 || !Finite(v) {
			break
		}
		ticks, labels = append(ticks, v), append(labels, tickLabel(v, place, size >= 1e7 && place > 3 || size < 1e-4))
	}
	return ticks, labels
}

func (s *scale) logTicks(most float64) (ticks []float64, labels []string) {
	multiples, stride := []float64{1}, int(max(RoundStep((s.hi-s.lo)/most), 1))
	if span := s.hi - s.lo; 3*span <= most {
		multiples = []float64{1, 2, 5}
	} else if 2*span <= most || span < 2 && most > 2 {
		multiples = []float64{1, 3}
	}
	for e := int(math.Floor(s.lo)); float64(e) <= s.hi+1e-9; e++ {
		for _, m := range multiples {
			if v := m * math.Pow10(e); e%stride == 0 && math.Abs(s.share(v)-0.5) <= 0.5+1e-9 {
				ticks, labels = append(ticks, v), append(labels, tickLabel(v, e, s.lo < -4.5 || s.hi > 6))
			}
		}
	}
	return ticks, labels
}

// tickLabel writes v down to the digit for 10^place.
func tickLabel(v float64, place int, scientific bool) string {
	if v == 0 {
		return "0"
	}
	text := strconv.FormatFloat(v, 'f', max(-place, 0), 64)
	if scientific {
		digits := int(math.Floor(math.Log10(math.Abs(v))+1e-9)) - place
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', max(digits, 0), 64), "e")
		e, _ := strconv.Atoi(exponent)
		text = strings.TrimSuffix(fmt.Sprintf("%se%d", mantissa, e), "e0")
	} else if place >= 0 && len(strings.TrimPrefix(text, "-")) > 3 && (place >= 3 || math.Abs(v) >= 1e4) {
		for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
			text = text[:i] + "," + text[i:]
		}
	}
	return strings.ReplaceAll(text, "-", "−")
}
