package topics

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/topics/internal/bag"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
)

// TextOptions say how text becomes words, and which words are kept. By default a word is a run of
// letters and digits in any script, with its inner apostrophes, in lower case; only numbers are dropped.
type TextOptions struct {
	// StopWords are dropped, whatever their case. See EnglishStopWords.
	StopWords []string
	// A word is kept if it has at least MinLength characters, MinCount tokens and MinDocuments documents.
	MinLength, MinCount, MinDocuments int
	// MaxShare, if it is not 0, drops the words that are in a greater share of the documents.
	MaxShare float64
	// MaxWords, if it is not 0, keeps that many of the remaining words, the commonest first.
	MaxWords int
	// KeepCase and KeepNumbers switch off those two defaults.
	KeepCase, KeepNumbers bool
	// Tokenized takes the words as they stand between white space.
	Tokenized bool
	// Collection and Title name columns, for FromFrame.
	Collection, Title string
	// Encoding names the code page of files that are not Unicode, such as "windows-1250", for ReadFolder.
	Encoding string
}

// EnglishStopWords returns about 200 function words.
func EnglishStopWords() []string { return strings.Fields(bag.English) }

func textOptions(options []TextOptions, caller string) (TextOptions, error) {
	o, err := valid.Single(options)
	switch {
	case err != nil:
		return o, err
	case min(o.MinLength, o.MinCount, o.MinDocuments, o.MaxWords) < 0:
		return o, errors.New("the options MinLength, MinCount, MinDocuments and MaxWords must not be negative")
	case !(o.MaxShare >= 0 && o.MaxShare <= 1):
		return o, fmt.Errorf("the option MaxShare is %v: it must be from 0 to 1", o.MaxShare)
	case caller != "FromFrame" && o.Collection+o.Title != "":
		return o, errors.New("the options Collection and Title name columns, for FromFrame: see Corpus.InCollections")
	case caller != "ReadFolder" && o.Encoding != "":
		return o, errors.New("the option Encoding is for ReadFolder")
	case caller == "Prune" && (o.KeepCase || o.KeepNumbers || o.Tokenized):
		return o, errors.New("the options KeepCase, KeepNumbers and Tokenized are for reading text, not for Prune")
	}
	return o, nil
}

// A builder numbers the words of one text after another.
type builder struct {
	TextOptions
	docs       collapsed.Documents
	numbers    map[string]int32
	vocabulary []string
}

func (b *builder) add(text string) error {
	if b.numbers == nil {
		b.numbers = map[string]int32{}
	}
	tokens := strings.FieldsSeq(text)
	if !b.Tokenized {
		tokens = bag.Tokens(bag.Normalize(text, b.KeepCase))
	}
	var words []int32
	for token := range tokens {
		v, known := b.numbers[token]
		if !known {
			if !b.Tokenized && !b.KeepNumbers && bag.IsNumber(token) {
				continue
			}
			token, v = strings.Clone(token), int32(len(b.vocabulary))
			b.numbers[token], b.vocabulary = v, append(b.vocabulary, token)
		}
		words = append(words, v)
		if err := bag.CheckSize(0, len(b.vocabulary), len(b.docs.Words)+len(words)); err != nil {
			return err
		}
	}
	b.docs.Append(words, 0)
	return nil
}

func (b *builder) corpus() (*Corpus, error) {
	c, err := newCorpus(&b.docs, b.vocabulary)
	if err != nil {
		return nil, err
	}
	return c.pruned(b.TextOptions), nil
}

// FromTexts makes a corpus with a document for each text.
func FromTexts(texts []string, options ...TextOptions) (*Corpus, error) {
	return fromTexts(texts, options, "FromTexts")
}

func fromTexts(texts []string, options []TextOptions, caller string) (*Corpus, error) {
	o, err := textOptions(options, caller)
	if err != nil {
		return nil, failure("%w", err)
	}
	b := builder{TextOptions: o}
	for d, text := range texts {
		if !utf8.ValidString(text) {
			return nil, failure("text %d is not UTF-8: decode it first, or read its file with ReadFolder", d+1)
		}
		if err := b.add(text); err != nil {
			return nil, failure("%w", err)
		}
	}
	c, err := b.corpus()
	if err != nil {
		return nil, failure("%w", err)
	}
	return c, nil
}

// FromFrame makes a corpus with a document for each row, from a column of text.
// A missing text is an empty document.
func FromFrame(f *frame.Frame, column string, options ...TextOptions) (*Corpus, error) {
	if f == nil {
		return nil, failure("the frame is nil")
	}
	if c, err := f.Column(column); err == nil && c.IsNumeric() {
		return nil, failure("the column %q holds numbers, not text", column)
	}
	texts, err := f.Text(column)
	if err != nil {
		return nil, failure("%w", err)
	}
	c, err := fromTexts(texts, options, "FromFrame")
	if err != nil || len(options) == 0 {
		return c, err
	}
	var names []string
	if o := options[0]; o.Title != "" {
		c.titles, err = f.Text(o.Title)
	}
	if o := options[0]; o.Collection != "" && err == nil {
		names, err = f.Text(o.Collection)
	}
	if err != nil {
		return nil, failure("%w", err)
	}
	return c.InCollections(names)
}

// Prune drops the words that the options rule out, and those that no document uses.
func (c *Corpus) Prune(options ...TextOptions) (*Corpus, error) {
	o, err := textOptions(options, "Prune")
	if err != nil {
		return nil, failure("%w", err)
	}
	if c.hidden.Len() > 0 {
		return nil, failure("prune the corpus before holding tokens out")
	}
	return c.pruned(o), nil
}

func (c *Corpus) pruned(o TextOptions) *Corpus {
	tokens, documents, last := make([]int, len(c.vocabulary)), make([]int, len(c.vocabulary)), make([]int, len(c.vocabulary))
	for d := range c.Len() {
		for _, v := range c.docs.At(d) {
			if tokens[v]++; last[v] != d+1 {
				last[v] = d + 1
				documents[v]++
			}
		}
	}
	stop := map[string]bool{}
	for _, word := range o.StopWords {
		stop[bag.Normalize(word, false)] = true
	}
	var kept []int
	for v, word := range c.vocabulary {
		if tokens[v] >= max(o.MinCount, 1) && documents[v] >= o.MinDocuments && utf8.RuneCountInString(word) >= o.MinLength &&
			float64(documents[v])/float64(c.Len()) <= cmp.Or(o.MaxShare, 1) && (len(stop) == 0 || !stop[bag.Normalize(word, false)]) {
			kept = append(kept, v)
		}
	}
	if o.MaxWords > 0 && len(kept) > o.MaxWords {
		slices.SortStableFunc(kept, func(a, b int) int { return tokens[b] - tokens[a] })
		kept = kept[:o.MaxWords]
		slices.Sort(kept)
	}
	if len(kept) == len(c.vocabulary) {
		return c
	}
	next := *c
	next.vocabulary = make([]string, len(kept))
	for i, v := range kept {
		next.vocabulary[i] = c.vocabulary[v]
	}
	next.docs = c.inVocabulary(next.vocabulary)
	return &next
}

// inVocabulary renumbers the words, and drops those that the other vocabulary lacks.
func (c *Corpus) inVocabulary(vocabulary []string) collapsed.Documents {
	numbers, places := make(map[string]int32, len(vocabulary)), make([]int32, len(c.vocabulary))
	for v, word := range vocabulary {
		numbers[word] = int32(v) + 1
	}
	for v, word := range c.vocabulary {
		places[v] = numbers[word] - 1
	}
	docs := collapsed.Documents{Groups: c.docs.Groups, Vocabulary: len(vocabulary)}
	var words []int32
	for d, group := range c.docs.Group {
		words = words[:0]
		for _, v := range c.docs.At(d) {
			if places[v] >= 0 {
				words = append(words, places[v])
			}
		}
		docs.Append(words, group)
	}
	return docs
}
