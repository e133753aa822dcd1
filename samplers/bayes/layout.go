package bayes

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/ergodic/ergodic/samplers/dist"
	"github.com/ergodic/ergodic/samplers/frame"
)

// A statement is one call that declares parameters or records a value.
type statement struct {
	name string
	// shape is nil for one number.
	shape  []int
	levels []string

	isRecord, isJoint, isImproper bool
	constraint                    dist.Constraint
	// bounds are those of the first call.
	bounds interval
	// value and free say where its numbers start among all values, and among the free coordinates.
	value, free int
}

func (s *statement) size() int {
	size := 1
	for _, n := range s.shape {
		size *= n
	}
	return size
}

func (s *statement) matches(other *statement) bool {
	return s.name == other.name && slices.Equal(s.shape, other.shape) && s.constraint == other.constraint
}

// index returns the subscripts of element i.
func (s *statement) index(i int) []string {
	switch {
	case s.levels != nil:
		return s.levels[i : i+1]
	case len(s.shape) == 1:
		return []string{strconv.Itoa(i + 1)}
	case len(s.shape) == 2:
		return []string{strconv.Itoa(i/s.shape[1] + 1), strconv.Itoa(i%s.shape[1] + 1)}
	}
	return nil
}

// A layout is what the first call of a model's function has found.
type layout struct {
	data *frame.Frame
	// columns lists those that the function reads, and factors those that it reads as text.
	columns, factors    []string
	parameters, records []*statement
	size, freeSize      int
	// reach is how far from 0 the first call draws the free coordinates.
	reach float64
	// hasMovingBounds is set once any call has seen other bounds than the first did.
	hasMovingBounds atomic.Bool

	// names has the name of each value, and order the values as the draws list them: by name, parameters first.
	names []string
	order []int
}

func indexed(name string, index []string) string {
	if len(index) == 0 {
		return name
	}
	return name + "[" + strings.Join(index, ",") + "]"
}

// byName groups statements, in the order in which their names first come.
func byName(statements []*statement) (groups [][]*statement) {
	places := map[string]int{}
	for _, s := range statements {
		if _, isKnown := places[s.name]; !isKnown {
			places[s.name], groups = len(groups), append(groups, nil)
		}
		groups[places[s.name]] = append(groups[places[s.name]], s)
	}
	return groups
}

func (l *layout) name() error {
	l.names = make([]string, l.size)
	for _, group := range byName(slices.Concat(l.parameters, l.records)) {
		first := group[0]
		if strings.TrimSpace(first.name) == "" {
			return errors.New("a parameter or a record has no name")
		}
		for k, s := range group {
			if s.isRecord != first.isRecord || len(s.shape) != len(first.shape) {
				return fmt.Errorf("%q names two different kinds of thing: give each a name of its own", s.name)
			}
			var repeat []string
			if len(group) > 1 {
				repeat = []string{strconv.Itoa(k + 1)}
			}
			for i := range s.size() {
				l.names[s.value+i] = indexed(s.name, slices.Concat(repeat, s.index(i)))
				l.order = append(l.order, s.value+i)
			}
		}
	}
	return nil
}

// coordinates returns the places, among the values, of the parameters from which all others follow.
// There is one for each free coordinate, in the same order.
func (l *layout) coordinates() (places []int) {
	for _, s := range l.parameters {
		for _, i := range s.coordinates() {
			places = append(places, s.value+i)
		}
	}
	return places
}

func (l *layout) namesAt(places []int) []string {
	names := make([]string, len(places))
	for i, place := range places {
		names[i] = l.names[place]
	}
	return names
}
