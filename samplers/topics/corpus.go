package topics

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/topics/internal/bag"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Corpus is documents of numbered words, each in one collection. It never changes.
type Corpus struct {
	docs collapsed.Documents
	// hidden has the held-out tokens of each document, or no documents at all.
	hidden                  collapsed.Documents
	vocabulary, collections []string
	// titles is nil if the documents go by their numbers.
	titles []string
	notes  []report.Note
}

// everything names the one collection of a corpus that has no others.
const everything = "all"

// ownStreams keeps the streams of simulations and splits apart from those of chains with the same seed.
const ownStreams = 1 << 30

func failure(format string, args ...any) error { return fmt.Errorf("topics: "+format, args...) }

// FromWords makes a corpus of documents whose words are positions in the vocabulary.
// With a nil vocabulary the words are named w0, w1 and so on.
func FromWords(documents [][]int, vocabulary []string) (*Corpus, error) {
	docs, limit := &collapsed.Documents{Groups: 1}, bag.MaxWords
	if vocabulary != nil {
		limit = len(vocabulary)
	}
	var words []int32
	for d, document := range documents {
		words = words[:0]
		for _, v := range document {
			if v < 0 || v >= limit {
				return nil, failure("document %d has the word %d, and words must be from 0 to %d", d+1, v, limit-1)
			}
			words, docs.Vocabulary = append(words, int32(v)), max(docs.Vocabulary, v+1)
		}
		docs.Append(words, 0)
	}
	c, err := newCorpus(docs, slices.Clone(vocabulary))
	if err != nil {
		return nil, failure("%w", err)
	}
	return c, nil
}

func newCorpus(docs *collapsed.Documents, vocabulary []string) (*Corpus, error) {
	if docs.Len() == 0 {
		return nil, errors.New("there are no documents")
	}
	if err := bag.CheckSize(docs.Len(), max(docs.Vocabulary, len(vocabulary)), len(docs.Words)); err != nil {
		return nil, err
	}
	if vocabulary == nil {
		for v := range docs.Vocabulary {
			vocabulary = append(vocabulary, "w"+strconv.Itoa(v))
		}
	}
	for v, word := range vocabulary {
		vocabulary[v] = validText(word)
	}
	if word, twice := repeated(vocabulary); twice {
		return nil, fmt.Errorf("the vocabulary has the word %q twice", word)
	}
	docs.Vocabulary, docs.Groups = len(vocabulary), 1
	return &Corpus{docs: *docs, vocabulary: vocabulary, collections: []string{everything}}, nil
}

func validText(s string) string { return strings.ToValidUTF8(s, "\ufffd") }

func repeated(names []string) (string, bool) {
	seen := make(map[string]bool, len(names))
	for _, name := range names {
		if seen[name] {
			return name, true
		}
		seen[name] = true
	}
	return "", false
}

// Len returns the number of documents, empty ones among them.
func (c *Corpus) Len() int { return c.docs.Len() }

// Tokens returns the number of tokens, without those held out.
func (c *Corpus) Tokens() int { return len(c.docs.Words) }

// Vocabulary lists the distinct words.
func (c *Corpus) Vocabulary() []string { return slices.Clone(c.vocabulary) }

// Collections names the collections, in order of first appearance.
func (c *Corpus) Collections() []string { return slices.Clone(c.collections) }

// Document returns the title, collection and words of document d.
func (c *Corpus) Document(d int) (title, collection string, words []string) {
	for _, v := range c.docs.At(d) {
		words = append(words, c.vocabulary[v])
	}
	return c.title(d), c.collections[c.docs.Group[d]], words
}

func (c *Corpus) title(d int) string {
	if c.titles == nil {
		return strconv.Itoa(d + 1)
	}
	return c.titles[d]
}

// InCollections returns the corpus with each document in the named collection.
// With no names, all the documents are in one.
func (c *Corpus) InCollections(names []string) (*Corpus, error) {
	if names == nil {
		names = slices.Repeat([]string{everything}, c.Len())
	}
	if len(names) != c.Len() {
		return nil, failure("there are %d documents but %d names of collections", c.Len(), len(names))
	}
	if d := slices.Index(names, ""); d >= 0 {
		return nil, failure("document %d has no collection: name one, or leave the document out", d+1)
	}
	next := *c
	next.collections, next.docs.Group = nil, make([]int32, c.Len())
	numbers := map[string]int32{}
	for d, name := range names {
		name = validText(name)
		j, known := numbers[name]
		if !known {
			j = int32(len(numbers))
			numbers[name], next.collections = j, append(next.collections, name)
		}
		next.docs.Group[d] = j
	}
	next.docs.Groups = len(numbers)
	return &next, nil
}

// Select returns the given documents. The vocabulary stays whole: see [Corpus.Prune].
func (c *Corpus) Select(documents ...int) (*Corpus, error) {
	if len(documents) == 0 {
		return nil, failure("no documents are selected")
	}
	names := make([]string, len(documents))
	for i, d := range documents {
		if d < 0 || d >= c.Len() {
			return nil, failure("there is no document %d: they are numbered from 0 to %d", d, c.Len()-1)
		}
		names[i] = c.collections[c.docs.Group[d]]
	}
	return c.subset(documents).InCollections(names)
}

// subset keeps the numbering of the words and the collections.
func (c *Corpus) subset(documents []int) *Corpus {
	next := &Corpus{vocabulary: c.vocabulary, collections: c.collections, notes: c.notes,
		docs: collapsed.Documents{Groups: c.docs.Groups, Vocabulary: c.docs.Vocabulary}}
	for _, d := range documents {
		next.docs.Append(c.docs.At(d), c.docs.Group[d])
		next.titles = append(next.titles, c.title(d))
		if c.hidden.Len() > 0 {
			next.hidden.Append(c.hidden.At(d), 0)
		}
	}
	return next
}

// HoldOut hides a share of the tokens of a share of the documents, both rounded up. Every fit
// to the result has a [Fit.Perplexity], and all of them on the same split.
func (c *Corpus) HoldOut(documents, tokens float64, seed uint64) (*Corpus, error) {
	if !(documents > 0 && documents <= 1 && tokens > 0 && tokens <= 1) {
		return nil, failure("the shares to hold out are %v and %v: both must be above 0 and at most 1", documents, tokens)
	}
	if c.hidden.Len() > 0 {
		return nil, failure("the corpus already has tokens held out")
	}
	part := func(share float64, n int) int { return int(math.Ceil(share*float64(n) - 1e-9)) }
	next, rng := *c, variate.New(seed, ownStreams+1)
	next.docs = collapsed.Documents{Groups: c.docs.Groups, Vocabulary: c.docs.Vocabulary}
	var seen, hidden []int32
	for d, rank := range rng.Perm(c.Len()) {
		words, wanted := c.docs.At(d), 0
		if rank < part(documents, c.Len()) {
			wanted = part(tokens, len(words))
		}
		seen, hidden = seen[:0], hidden[:0]
		for i, v := range words {
			if left := wanted - len(hidden); left > 0 && rng.IntN(len(words)-i) < left {
				hidden = append(hidden, v)
			} else {
				seen = append(seen, v)
			}
		}
		next.docs.Append(seen, c.docs.Group[d])
		next.hidden.Append(hidden, 0)
	}
	if len(next.hidden.Words) == 0 || next.Tokens() == 0 {
		return nil, failure("the split leaves %d tokens to fit and %d to predict: it needs some of each", next.Tokens(), len(next.hidden.Words))
	}
	return &next, nil
}

// Table has a row for each collection.
func (c *Corpus) Table() report.Table {
	t := report.Table{Title: fmt.Sprintf("%d documents, %d tokens, %d distinct words", c.Len(), c.Tokens(), len(c.vocabulary)),
		Columns: tabulate.Columns("collection", "documents", "tokens"), Notes: slices.Clone(c.notes)}
	documents, tokens, empty := make([]int, len(c.collections)), make([]int, len(c.collections)), 0
	for d, j := range c.docs.Group {
		documents[j]++
		if tokens[j] += len(c.docs.At(d)); len(c.docs.At(d)) == 0 {
			empty++
		}
	}
	for j, name := range c.collections {
		t.Rows = append(t.Rows, tabulate.Cells(name, strconv.Itoa(documents[j]), strconv.Itoa(tokens[j])))
	}
	if empty > 0 {
		t.Notes = append(t.Notes, remark("Documents with no words: %d. They keep their places, and get the prior's mixture.", empty))
	}
	if n := len(c.hidden.Words); n > 0 {
		t.Notes = append(t.Notes, remark("%d more tokens are held out.", n))
	}
	return t
}

// String returns the Table as plain text.
func (c *Corpus) String() string { return c.Table().String() }

func remark(format string, args ...any) report.Note {
	return report.Note{Text: fmt.Sprintf(format, args...)}
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
