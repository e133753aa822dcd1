package topics

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// Corpus returns the documents that were fitted.
func (f *Fit) Corpus() *Corpus { return f.model.corpus }

// Draws returns the quantities of [Model.Names]. For a variational fit they are the
// iterates, with the lower bound as log_joint.
func (f *Fit) Draws() *mcmc.Draws { return f.draws }

// Trace returns the log density of the words and their topics after every sweep, warm-up
// included; or a variational fit's lower bound on the log marginal likelihood.
func (f *Fit) Trace() []float64 { return slices.Clone(f.trace) }

// Sizes returns the mean number of tokens in each topic.
func (f *Fit) Sizes() []float64 { return slices.Clone(f.sizes) }

// Parameters returns the posterior means.
func (f *Fit) Parameters() Parameters { return f.parameters(f.mean) }

// Kept returns the draws that Model.Keeping asked for.
func (f *Fit) Kept() []Parameters {
	var kept []Parameters
	for _, t := range f.kept {
		kept = append(kept, f.parameters(t))
	}
	return kept
}

func rows(table []float64, columns int) [][]float64 {
	return slices.Collect(slices.Chunk(slices.Clone(table), columns))
}

func column(table []float64, k, columns int) []float64 {
	x := make([]float64, len(table)/columns)
	for i := range x {
		x[i] = table[i*columns+k]
	}
	return x
}

func (f *Fit) topics(t tables) [][]float64 {
	topics := make([][]float64, f.model.k)
	for k := range topics {
		topics[k] = column(t.words, k, f.model.k)
	}
	return topics
}

func (f *Fit) parameters(t tables) Parameters {
	return Parameters{f.topics(t), rows(t.documents, f.model.k), rows(t.profiles, f.model.k)}
}

// Perplexity returns that of the tokens that [Corpus.HoldOut] hid. Each one's probability is
// averaged over the draws before its logarithm is taken. Lower is better.
func (f *Fit) Perplexity() (float64, error) {
	if f.perplexity == 0 {
		return 0, failure("no tokens are held out: fit the result of Corpus.HoldOut, or give new documents to Fit.Infer")
	}
	return f.perplexity, nil
}

// top returns the places of the n greatest values, the greatest first.
func top(values []float64, n int) []int {
	var best []int
	for i, x := range values {
		if len(best) < n || n > 0 && x > values[best[n-1]] {
			at, _ := slices.BinarySearchFunc(best, i, func(a, b int) int { return cmp.Or(cmp.Compare(values[b], values[a]), a-b) })
			best = slices.Insert(best, at, i)
			best = best[:min(len(best), n)]
		}
	}
	return best
}

// TopWords returns up to n words of each topic, the most probable first, with their probabilities.
func (f *Fit) TopWords(n int) (words [][]string, probabilities [][]float64) {
	words, probabilities = make([][]string, f.model.k), make([][]float64, f.model.k)
	for k := range words {
		beta := column(f.mean.words, k, f.model.k)
		for _, v := range top(beta, n) {
			words[k], probabilities[k] = append(words[k], f.model.corpus.vocabulary[v]), append(probabilities[k], beta[v])
		}
	}
	return words, probabilities
}

// TopDocuments lists for each topic the n documents in which it has the greatest share,
// in the columns topic, document, title, collection and share.
func (f *Fit) TopDocuments(n int) (*frame.Frame, error) {
	if n < 1 {
		return nil, failure("cannot list %d documents: give a positive number", n)
	}
	var (
		topics, documents   []int
		titles, collections []string
		shares              []float64
	)
	c := f.model.corpus
	for k := range f.model.k {
		theta := column(f.mean.documents, k, f.model.k)
		for _, d := range top(theta, n) {
			topics, documents, shares = append(topics, k+1), append(documents, d+1), append(shares, theta[d])
			titles, collections = append(titles, c.title(d)), append(collections, c.collections[c.docs.Group[d]])
		}
	}
	return frame.New(frame.Ints("topic", topics), frame.Ints("document", documents), frame.Text("title", titles),
		frame.Text("collection", collections), frame.Numbers("share", shares))
}

// Coherence returns for each topic the sum, over pairs of its n most probable words, of
// log (D(v, u) + 1)/D(u), where D counts documents and u is the more probable word
// (Mimno et al. 2011). Higher is better. The usual n is 20.
func (f *Fit) Coherence(n int) []float64 {
	docs, k := &f.model.corpus.docs, f.model.k
	// postings lists the documents of each word that is needed.
	postings, tops := make([][]int32, docs.Vocabulary), make([][]int, k)
	for i := range tops {
		tops[i] = top(column(f.mean.words, i, k), n)
		for _, v := range tops[i] {
			postings[v] = []int32{}
		}
	}
	for d := range docs.Len() {
		for _, v := range docs.At(d) {
			if p := postings[v]; p != nil && (len(p) == 0 || p[len(p)-1] != int32(d)) {
				postings[v] = append(p, int32(d))
			}
		}
	}
	scores, holder := make([]float64, k), slices.Repeat([]int{-1}, docs.Len())
	for i, words := range tops {
		for rank, u := range words {
			for _, d := range postings[u] {
				holder[d] = u
			}
			for _, v := range words[rank+1:] {
				both := 1.0
				for _, d := range postings[v] {
					if holder[d] == u {
						both++
					}
				}
				scores[i] += math.Log(both / float64(max(len(postings[u]), 1)))
			}
		}
	}
	return scores
}

// Profiles returns the collections' names and, for each collection and topic, the profile's mean
// and 95% credible interval. The limits are nil for a variational fit, or LDA with one collection.
func (f *Fit) Profiles() (collections []string, mean, lower, upper [][]float64) {
	m := f.model
	collections, mean = m.corpus.Collections(), rows(f.mean.profiles, m.k)
	if f.variational || !m.hasProfiles() {
		return collections, mean, nil, nil
	}
	lower, upper = cloneRows(mean), cloneRows(mean)
	for j := range mean {
		for k := range m.k {
			lower[j][k], upper[j][k] = f.draws.Interval(m.profileName(j, k), 0.95)
		}
	}
	return collections, mean, lower, upper
}

// Difference compares two collections. For each topic it gives the first profile less the second,
// in the columns topic, words, difference, lower, upper (an interval of probability prob), mcse and
// positive (the probability that the difference is above 0).
func (f *Fit) Difference(first, second string, prob float64) (*frame.Frame, error) {
	m := f.model
	a, b := slices.Index(m.corpus.collections, first), slices.Index(m.corpus.collections, second)
	switch {
	case a < 0 || b < 0 || a == b:
		return nil, failure("cannot compare %q with %q: name two of the collections %q", first, second, m.corpus.collections)
	case !(prob > 0 && prob < 1):
		return nil, failure("the interval's probability is %v: it must lie between 0 and 1, such as 0.95", prob)
	case f.variational:
		return nil, failure("a variational fit has no draws for intervals: sample from it with Fit.Continue")
	}
	var (
		topics                             []int
		labels                             []string
		mean, lower, upper, mcse, positive []float64
	)
	words, _ := f.TopWords(4)
	for k := range m.k {
		x := f.draws.Values(m.profileName(a, k))
		floats.Sub(x, f.draws.Values(m.profileName(b, k)))
		low, high := diagnose.Interval([][]float64{x}, prob)
		topics, labels, mean = append(topics, k+1), append(labels, strings.Join(words[k], " ")), append(mean, stat.Mean(x, nil))
		lower, upper, mcse = append(lower, low), append(upper, high), append(mcse, diagnose.MCSE([][]float64{x}))
		positive = append(positive, float64(floats.Count(func(x float64) bool { return x > 0 }, x))/float64(len(x)))
	}
	table, err := frame.New(frame.Ints("topic", topics), frame.Text("words", labels), frame.Numbers("difference", mean),
		frame.Numbers("lower", lower), frame.Numbers("upper", upper), frame.Numbers("mcse", mcse), frame.Numbers("positive", positive))
	if err != nil {
		return nil, err
	}
	note := "The intervals hold for the topics of this fit. Another seed may find other topics."
	if !m.compound {
		note += " Under plain LDA they are for these documents' tokens only; for the collections at large, use Compound."
	}
	return table.WithNote(note), nil
}

// advice warns of a chain that was still climbing, of empty topics, and of proposals that were refused.
func (f *Fit) advice() (notes []report.Note) {
	kept := f.draws.Values("log_joint")
	if third := len(kept) / 3; third >= 10 {
		late, sd := stat.MeanStdDev(kept[2*third:], nil)
		if late-stat.Mean(kept[:third], nil) > 3*sd+1e-9*math.Abs(late) {
			notes = append(notes, tabulate.Warning("The log density was still rising during the draws. Raise Warmup, or use Continue."))
		}
	} else {
		notes = append(notes, tabulate.Warning("%d draws cannot show whether the chain has settled. Raise Draws.", len(kept)))
	}
	if empty := floats.Count(func(size float64) bool { return size < 1 }, f.sizes); empty > 0 {
		notes = append(notes, tabulate.Warning("Topics with less than one token: %d of %d. Their words mean nothing. Take fewer Topics.", empty, f.model.k))
	}
	for _, name := range f.draws.StatNames() {
		if rate := diagnose.Mean(f.draws.Stat(name)); rate < 0.05 {
			notes = append(notes, tabulate.Warning("The mean of %s is only %.3f. Take a smaller step, or the model's default sampler.", name, rate))
		}
	}
	return notes
}

// Table has a row for each topic, with its share of the tokens, its coherence and its top words.
func (f *Fit) Table() report.Table {
	m := f.model
	t := report.Table{Columns: append(tabulate.Columns("topic", "share", "coherence"), report.Column{Name: "top words"}), Notes: slices.Clone(f.notes)}
	words, _ := f.TopWords(8)
	for k, coherence := range f.Coherence(20) {
		t.Rows = append(t.Rows, tabulate.Cells(strconv.Itoa(k+1), tabulate.Fixed(f.sizes[k]/float64(m.corpus.Tokens()), 3), tabulate.Fixed(coherence, 1), strings.Join(words[k], " ")))
	}
	if names, places := m.learnt(&f.estimate); len(names) > 0 {
		for i := range names {
			names[i] += fmt.Sprintf(" = %.3g", *places[i])
		}
		t.Notes = append(t.Notes, remark("Learnt: %s.", strings.Join(names, ", ")))
	}
	if f.perplexity > 0 {
		t.Notes = append(t.Notes, remark("Held-out perplexity: %.1f.", f.perplexity))
	}
	return t
}

// String returns the Table as plain text.
func (f *Fit) String() string { return f.Table().String() }

// Chart draws the Trace.
func (f *Fit) Chart() report.Chart {
	if f.variational {
		return report.Chart{XLabel: "iteration", YLabel: "lower bound", Series: []report.Series{series("", f.trace)}}
	}
	return report.Chart{XLabel: "sweep", YLabel: "log p(words, topics)", Series: []report.Series{series("", f.trace)}}
}

// series draws values against 1, 2 and so on.
func series(name string, y []float64) report.Series {
	x := make([]float64, len(y))
	for i := range x {
		x[i] = float64(i + 1)
	}
	return report.Series{Name: name, X: x, Y: slices.Clone(y)}
}
