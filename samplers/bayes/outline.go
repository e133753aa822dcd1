package bayes

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/samplers/dist"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// An outline is what calls at several points have shown of a model.
type outline struct {
	// laws has the law under each name, with … for what is not always the same.
	laws map[string]string
	// terms has the observations of the first call, without their laws.
	terms []term
	// moving holds the parameters whose bounds depend on others.
	moving     map[*statement]bool
	isWeighted bool
}

// A term is an observation as the outline has it.
type term struct {
	name string
	// index counts the observations under the name, from 1, or is 0 if there is only one.
	index     int
	kind      kind
	numbers   []float64
	isMissing bool
}

// label returns the name of the term, or of one of its numbers.
func (t term) label(element int) string {
	var index []string
	if t.index > 0 {
		index = append(index, strconv.Itoa(t.index))
	}
	if t.kind == several && element >= 0 {
		index = append(index, strconv.Itoa(element+1))
	}
	return indexed(t.name, index)
}

func numbered(terms []term) []term {
	totals, counts := map[string]int{}, map[string]int{}
	for _, t := range terms {
		totals[t.name]++
	}
	for i, t := range terms {
		if counts[t.name]++; totals[t.name] > 1 {
			terms[i].index = counts[t.name]
		}
	}
	return terms
}

// explain names the statement at which a call went wrong.
func (o *outline) explain(f *flaw) error {
	name := f.name
	if i := f.observation - 1; i >= 0 && i < len(o.terms) && o.terms[i].name == name {
		name = o.terms[i].label(-1)
	}
	return fmt.Errorf("at %s, %w", name, f.err)
}

// reaches are the distances from 0 of the free coordinates at which a new model is tried.
var reaches = [...]float64{0, 0.5, 2, 2}

// discover calls the function for the first time, and then at other points.
func (m *Model) discover(data *frame.Frame) error {
	rng := variate.New(0, 0)
	var first *Scope
	// The function may return early at some points, before it has declared everything.
	for attempt := 0; attempt < 50 && (first == nil || first.isCutShort()); attempt++ {
		m.layout = &layout{data: data, reach: min(float64(attempt), 2)}
		m.outline = &outline{laws: map[string]string{}, moving: map[*statement]bool{}}
		first = m.newScope()
		first.isFirst, first.free, first.rng = true, []float64{}, rng
		m.survey(first)
	}
	m.origin, m.terms = first.free, numbered(m.terms)
	if first.flaw != nil && first.flaw.gravity == mistake {
		return m.explain(first.flaw)
	}
	if m.freeSize == 0 {
		return errors.New("the model has no parameters: declare them with m.Param")
	}

	// A doubt that is the same at every point is not due to the point.
	lasting := first.flaw
	for _, reach := range reaches[1:] {
		s := m.newScope()
		s.free = uniforms(m.freeSize, reach, rng)
		m.survey(s)
		switch f := s.flaw; {
		case f != nil && f.gravity == mistake:
			return m.explain(f)
		case f == nil || lasting != nil && (f.name != lasting.name || f.observation != lasting.observation):
			lasting = nil
		}
	}
	if lasting != nil && m.posteriorStart(rng) == nil {
		return m.explain(lasting)
	}
	if err := m.name(); err != nil {
		return err
	}
	if all := m.Names(); len(distinct(all)) < len(all) {
		return errors.New("two quantities have the same name: an observation, a parameter and a record each need their own")
	}
	return nil
}

func (m *Scope) isCutShort() bool {
	return m.flaw == nil && math.IsInf(m.total(logPrior, logLikelihood), -1)
}

// survey runs the model, and adds to the outline.
func (m *Model) survey(s *Scope) {
	// Writing out every law would be dear, so only the first few under each name are compared.
	shown := map[string]int{}
	show := func(name string, l fmt.Stringer) {
		if shown[name]++; shown[name] <= 8 {
			m.laws[name] = common(m.laws[name], l.String())
		}
	}
	s.witness = func(declared *statement, prior fmt.Stringer) {
		show(declared.name, prior)
		switch prior := prior.(type) {
		case dist.Law:
			m.noteBounds(declared, prior.Support().Lower, prior.Support().Upper)
		case dist.VectorLaw:
			if declared.constraint == dist.Increasing {
				m.noteBounds(declared, prior.Support().Lower, prior.Support().Upper)
			}
		}
	}
	s.observer = func(o observation) {
		if s.isFirst {
			numbers := slices.Clone(o.numbers())
			m.terms = append(m.terms, term{name: o.name, kind: o.kind, numbers: numbers, isMissing: o.isMissing()})
		}
		if o.kind != bare {
			show(o.name, o.source())
		}
		if !o.isMissing() {
			s.weigh(&o)
		}
	}
	m.isWeighted = m.run(s).isWeighted || m.isWeighted
}

func (o *outline) noteBounds(s *statement, lower, upper float64) {
	if s.bounds != (interval{number(lower), number(upper)}) {
		o.moving[s] = true
	}
}

// common returns what two laws have in common, as they are written.
func common(a, b string) string {
	split := func(s string) []string {
		for _, mark := range []string{"(", ")", ", "} {
			s = strings.ReplaceAll(s, mark, "\n"+mark+"\n")
		}
		return strings.Split(s, "\n")
	}
	first, second := split(a), split(b)
	switch {
	case a == "":
		return b
	case len(first) != len(second) || first[0] != second[0]:
		return "various"
	}
	for i := range first {
		if first[i] != second[i] {
			first[i] = "…"
		}
	}
	return strings.Join(first, "")
}

// missing returns the names of the numbers that are missing.
func (o *outline) missing() (names []string) {
	for _, t := range o.terms {
		for i := 0; t.isMissing && i < len(t.numbers); i++ {
			names = append(names, t.label(i))
		}
	}
	return names
}

// Table lists the model's parameters with their priors, its records, and its observations with their laws.
func (m *Model) Table() report.Table {
	t := report.Table{
		Title: fmt.Sprintf("A model with %s and %s", counted(m.freeSize, "free parameter"),
			counted(m.present(), "observation")),
		Columns: []report.Column{{Name: "name"}, {Name: "role"}, {Name: "numbers", Numeric: true}, {Name: "law"}},
	}
	add := func(name, role string, size int) {
		t.Rows = append(t.Rows, tabulate.Cells(name, role, strconv.Itoa(size), m.laws[name]))
	}
	for _, group := range byName(slices.Concat(m.parameters, m.records)) {
		size := 0
		for _, s := range group {
			size += s.size()
		}
		add(group[0].name, map[bool]string{false: "parameter", true: "record"}[group[0].isRecord], size)
	}
	sizes, names := map[string]int{}, []string{}
	for _, term := range m.terms {
		sizes[term.name], names = sizes[term.name]+max(len(term.numbers), 1), append(names, term.name)
	}
	for _, name := range distinct(names) {
		add(name, map[bool]string{false: "observed", true: "likelihood"}[m.laws[name] == ""], sizes[name])
	}
	t.Notes = tabulate.Remarks(m.remarks())
	return t
}

// String returns the Table as plain text.
func (m *Model) String() string { return m.Table().String() }

func (o *outline) present() (count int) {
	for _, t := range o.terms {
		if !t.isMissing {
			count++
		}
	}
	return count
}

func (m *Model) remarks() (lines []string) {
	if absent := len(m.terms) - m.present(); absent > 0 {
		lines = append(lines, fmt.Sprintf("%d of the %d observations are missing. They are left out, and predicted under "+
			"names such as %s.", absent, len(m.terms), m.missing()[0]))
	}
	if m.isWeighted {
		lines = append(lines, "The prior has further terms, from AddPrior.")
	}
	return lines
}

func counted(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprint(n, " ", thing, "s")
}
