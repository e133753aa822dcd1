package glm

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/report"
)

// Ergodicity tells which conditions of Theorem 1 of Roy (2012) a robit model meets.
// Together they make Augmented and Sandwich geometrically ergodic, which backs their
// standard errors. They are sufficient, not necessary.
type Ergodicity struct {
	// FullRank is condition A1, and Overlap is A2: the responses are not separated.
	FullRank, Overlap bool
	// LightTails is ν > 2.
	LightTails bool
	// GPrior is set if the prior is normal, with a precision of c X'X.
	GPrior bool
	// FewTrials is Trials < Bound, which is cν / ((ν+1)(1 + 2√(μ'X'Xμ))) for the prior
	// mean μ. The theorem does not provide for an offset, with which the bound is 0.
	FewTrials     bool
	Trials, Bound float64
}

// Ergodicity checks a robit model against the theorem.
func (m *Model) Ergodicity() (Ergodicity, error) {
	if err := m.check(); err != nil {
		return Ergodicity{}, err
	}
	if m.family.kind != robitLink {
		return Ergodicity{}, fmt.Errorf("glm: the theorem is about the robit link, not the %v", m.family.Link)
	}
	nu, gram := m.family.nu, m.rows.gram()
	c := floats.Dot(m.prior.precision, gram) / floats.Dot(gram, gram)
	floats.Scale(c, gram)
	e := Ergodicity{FullRank: m.design.CheckRank() == nil, Overlap: m.separating() == nil, LightTails: nu > 2, Trials: m.rows.trials(),
		GPrior: m.prior.nu == 0 && c > 0 && floats.Distance(gram, m.prior.precision, 2) <= 1e-8*floats.Norm(gram, 2)}
	if e.GPrior && m.rows.offset == nil {
		e.Bound = c * nu / ((nu + 1) * (1 + 2*math.Sqrt(floats.Dot(m.prior.mean, m.prior.shift)/c)))
	}
	e.FewTrials = e.Trials < e.Bound
	return e, nil
}

// Covered reports whether every condition holds.
func (e Ergodicity) Covered() bool {
	return e.FullRank && e.Overlap && e.LightTails && e.GPrior && e.FewTrials
}

// Table lists the conditions, and gives the verdict.
func (e Ergodicity) Table() report.Table {
	t := report.Table{Columns: []report.Column{{Name: "condition"}, {Name: "holds"}}}
	add := func(condition string, holds bool) {
		answer := "no"
		if holds {
			answer = "yes"
		}
		t.Rows = append(t.Rows, []report.Cell{{Text: condition}, {Text: answer}})
	}
	add("The columns are independent", e.FullRank)
	add("The responses are not separated", e.Overlap)
	add("The link has more than 2 degrees of freedom", e.LightTails)
	add("The prior is normal, with precision c X'X", e.GPrior)
	add(fmt.Sprintf("The number of trials, %.0f, is below the bound of %.5g", e.Trials, e.Bound), e.FewTrials)
	verdict := "Geometrically ergodic, by Theorem 1 of Roy (2012)."
	if !e.Covered() {
		verdict = "Not covered by Theorem 1 of Roy (2012). Its conditions are only sufficient: the chain may converge just as well."
	}
	t.Notes = []report.Note{{Text: verdict}}
	return t
}

// String gives the table as aligned text.
func (e Ergodicity) String() string { return e.Table().String() }
