package ranks

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// An Event says something of the central orderings: of every category's, unless
// [Event.In] names some. The zero value always holds.
type Event struct{ clauses []clause }

type clause struct {
	text string
	// items must exist, and position must be one of theirs.
	items      []string
	position   int
	holds      func(order []string) bool
	categories []string
}

func event(text string, items []string, position int, holds func([]string) bool) Event {
	return Event{[]clause{{text: text, items: items, position: position, holds: holds}}}
}

// At holds if the item stands at the position, with 1 the best.
func At(item string, position int) Event {
	return event(fmt.Sprintf("%s at %d", item, position), []string{item}, position, func(order []string) bool { return order[position-1] == item })
}

// InTop holds if the item is among the best k.
func InTop(item string, k int) Event {
	return event(fmt.Sprintf("%s in the top %d", item, k), []string{item}, k, func(order []string) bool { return slices.Contains(order[:k], item) })
}

// Order holds if the items stand in this order, best first, wherever any others stand.
func Order(items ...string) Event {
	items = slices.Clone(items)
	return event(strings.Join(items, " > "), items, 1, func(order []string) bool {
		return slices.IsSortedFunc(items, func(a, b string) int { return slices.Index(order, a) - slices.Index(order, b) })
	})
}

// Where holds for the orderings, best first, of which holds is true.
func Where(holds func(order []string) bool) Event { return event("a condition", nil, 1, holds) }

// In confines the event to some categories, all of which must satisfy it.
// Parts of it that already name their categories keep them.
func (e Event) In(categories ...string) Event {
	e.clauses = slices.Clone(e.clauses)
	for k := range e.clauses {
		if e.clauses[k].categories == nil {
			e.clauses[k].categories = append([]string{}, categories...)
		}
	}
	return e
}

// And holds if both events do.
func (e Event) And(other Event) Event { return Event{slices.Concat(e.clauses, other.clauses)} }

// String describes the event.
func (e Event) String() string {
	var parts []string
	for _, c := range e.clauses {
		if c.categories == nil {
			parts = append(parts, c.text+" in every category")
		} else {
			parts = append(parts, c.text+" in "+strings.Join(c.categories, ", "))
		}
	}
	return strings.Join(parts, " and ")
}

// masks returns, for each category, 1 for the orderings that the event allows and
// 0 for the rest; or nil if it says nothing of that category.
func (e Event) masks(d *Data) ([][]float64, error) {
	masks := make([][]float64, len(d.categories))
	for _, c := range e.clauses {
		if err := c.check(d); err != nil {
			return nil, fmt.Errorf("ranks: in the event %q, %w", c.text, err)
		}
		allowed := make([]bool, len(d.orders))
		for r := range allowed {
			allowed[r] = c.holds(d.named(r))
		}
		for j, category := range d.categories {
			if c.categories != nil && !slices.Contains(c.categories, category) {
				continue
			}
			if masks[j] == nil {
				masks[j] = slices.Repeat([]float64{1}, len(allowed))
			}
			for r, ok := range allowed {
				if !ok {
					masks[j][r] = 0
				}
			}
		}
	}
	return masks, nil
}

func (c clause) check(d *Data) error {
	for k, item := range c.items {
		if !slices.Contains(d.items, item) || slices.Contains(c.items[:k], item) {
			return fmt.Errorf("the item %q is unknown or repeated; the items are %q", item, d.items)
		}
	}
	for _, category := range c.categories {
		if !slices.Contains(d.categories, category) {
			return fmt.Errorf("there is no category %q; the categories are %q", category, d.categories)
		}
	}
	switch {
	case c.categories != nil && len(c.categories) == 0:
		return errors.New("no category is given to In")
	case c.position < 1 || c.position > len(d.items):
		return fmt.Errorf("positions run from 1 to %d", len(d.items))
	case c.holds == nil:
		return errors.New("the function is nil")
	}
	return nil
}
