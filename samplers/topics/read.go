package topics

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/textfile"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/topics/internal/bag"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
)

// ReadFolder makes a document of each text file in and under a folder: those whose names end in
// .txt, .text or .md, in a number or in nothing, and perhaps then in .gz. Other files are counted
// in a note. Each subfolder is a collection. Hidden files, and links to folders, are passed over.
//
// The limits are a million files, and 1 GiB of text once decompressed.
func ReadFolder(path string, options ...TextOptions) (*Corpus, error) {
	c, err := readFolder(path, options)
	if err != nil {
		return nil, failure("reading %s: %w", path, err)
	}
	return c, nil
}

func errTooMuchText() error {
	return fmt.Errorf("there is more than the limit of %d MiB of text: read a part of it", bag.MaxBytes>>20)
}

func isText(name string) bool {
	ending := filepath.Ext(strings.TrimSuffix(strings.ToLower(name), ".gz"))
	return strings.Trim(ending, ".0123456789") == "" || slices.Contains([]string{".txt", ".text", ".md"}, ending)
}

// listTexts checks the limits before any file is opened.
func listTexts(folder string) (texts, others []string, err error) {
	if info, err := os.Stat(folder); err != nil {
		return nil, nil, err
	} else if !info.IsDir() {
		return nil, nil, errors.New("this is a file, not a folder: see ReadLDAC, ReadUCI and FromFrame")
	}
	// os.DirFS would refuse names that are not UTF-8. The separator makes the walk enter a folder that is a link.
	root, size := filepath.Clean(folder)+string(filepath.Separator), int64(0)
	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		name, _ := filepath.Rel(root, path) // The path lies under the root.
		name = filepath.ToSlash(name)
		hidden := err == nil && name != "." && (strings.HasPrefix(entry.Name(), ".") || entry.Name() == "__MACOSX")
		switch {
		case hidden && entry.IsDir():
			return fs.SkipDir
		case err != nil || hidden || entry.IsDir():
			return err
		}
		if info, err := os.Stat(path); err != nil {
			return err
		} else if info.Mode().IsRegular() && isText(name) {
			texts, size = append(texts, name), size+info.Size()
		} else {
			others = append(others, name)
		}
		if len(texts)+len(others) > bag.MaxFiles {
			return fmt.Errorf("there are more than the limit of %d files", bag.MaxFiles)
		} else if size > bag.MaxBytes {
			return errTooMuchText()
		}
		return nil
	})
	if err == nil && len(texts) == 0 {
		err = fmt.Errorf("there is no .txt, .text or .md file, and %d of other kinds: save the documents as plain text", len(others))
	}
	return texts, others, err
}

// A reader decodes files within one budget of bytes.
type reader struct {
	encoding         string
	spent            int64
	guessed, garbled []string
}

func (r *reader) read(path string) (string, error) {
	content, err := textfile.Load(path, bag.MaxBytes-r.spent)
	if errors.Is(err, textfile.ErrTooLarge) {
		return "", errTooMuchText()
	} else if err != nil {
		return "", err
	}
	r.spent += int64(len(content))
	for _, magic := range []string{"%PDF-", "{\\rtf", "PK\x03\x04"} {
		if strings.HasPrefix(content, magic) {
			return "", errors.New("this is a PDF, rich text or an archive: save it as plain text")
		}
	}
	// A folder may mix UTF-8 with a code page. Plain ASCII is no sign of UTF-8, for ISO-2022 has only such bytes.
	encoding := r.encoding
	if encoding != "" && utf8.ValidString(content) && utf8.RuneCountInString(content) < len(content) {
		encoding = ""
	}
	text, warning, err := textfile.Decode(content, encoding)
	if warning != "" {
		r.guessed = append(r.guessed, filepath.Base(path))
	}
	if encoding != "" && strings.ContainsRune(text, utf8.RuneError) {
		r.garbled = append(r.garbled, filepath.Base(path))
	}
	return text, err
}

func (r *reader) notes() []report.Note {
	if len(r.garbled) > 0 {
		return []report.Note{tabulate.Warning("Files with bytes that are not %s, whose words are broken there: %d, such as %q. Check the option Encoding.",
			r.encoding, len(r.garbled), r.garbled[0])}
	}
	if len(r.guessed) == 0 {
		return nil
	}
	return []report.Note{tabulate.Warning("Files that are not UTF-8, and were read as Windows-1252: %d, such as %q. If letters look wrong, "+
		"save the files as UTF-8, or give ReadFolder the option Encoding.", len(r.guessed), r.guessed[0])}
}

func readFolder(folder string, options []TextOptions) (*Corpus, error) {
	o, err := textOptions(options, "ReadFolder")
	if err != nil {
		return nil, err
	}
	names, others, err := listTexts(folder)
	if err != nil {
		return nil, err
	}
	b, r, collections := builder{TextOptions: o}, reader{encoding: o.Encoding}, make([]string, len(names))
	for d, name := range names {
		text, err := r.read(filepath.Join(folder, name))
		if err == nil {
			err = b.add(text)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if collections[d], _, _ = strings.Cut(name, "/"); collections[d] == name {
			collections[d] = "."
		}
		names[d] = validText(name)
	}
	c, err := b.corpus()
	if err != nil {
		return nil, err
	}
	if c.titles, c.notes = names, r.notes(); len(others) > 0 {
		c.notes = append(c.notes, remark("Files left out, as their names are not those of plain text: %d, such as %q.", len(others), others[0]))
	}
	if !slices.ContainsFunc(collections, func(name string) bool { return name != "." }) {
		return c, nil
	}
	return c.InCollections(collections)
}

// ReadLDAC reads the format of Blei's LDA-C: a line for each document, such as "2 0:3 7:1", with the
// number of pairs and then word:count, words counted from 0. The vocabulary file has a word to a
// line; if its path is "", the words are named by their numbers. Both may be compressed with gzip.
//
// The limits are 1 GiB of text, 500 million tokens, and 10 million documents and words.
func ReadLDAC(path, vocabulary string) (*Corpus, error) { return readBag(path, vocabulary, bag.LDAC) }

// ReadUCI reads the UCI bag-of-words format: three lines with the numbers of documents, words and
// entries, then "document word count", counted from 1. The rest is as for [ReadLDAC].
func ReadUCI(path, vocabulary string) (*Corpus, error) { return readBag(path, vocabulary, bag.UCI) }

func readBag(path, vocabularyPath string, parse func(string) (*collapsed.Documents, error)) (*Corpus, error) {
	var (
		r          reader
		docs       *collapsed.Documents
		vocabulary []string
	)
	text, err := r.read(path)
	if err == nil {
		docs, err = parse(text)
	}
	if err != nil {
		return nil, failure("reading %s: %w", path, err)
	}
	if vocabularyPath != "" {
		if text, err = r.read(vocabularyPath); err == nil {
			vocabulary, err = bag.Vocabulary(text)
		}
		if word, twice := repeated(vocabulary); twice {
			err = fmt.Errorf("the word %.40q of line %d stands twice", word, slices.Index(vocabulary, word)+1)
		}
		if err == nil && len(vocabulary) < docs.Vocabulary {
			err = fmt.Errorf("it has %d words, and the documents need %d", len(vocabulary), docs.Vocabulary)
		}
		if err != nil {
			return nil, failure("reading %s: %w", vocabularyPath, err)
		}
	}
	spare := len(vocabulary) - docs.Vocabulary
	c, err := newCorpus(docs, vocabulary)
	if err != nil {
		return nil, failure("reading %s: %w", path, err)
	}
	if c.notes = r.notes(); spare > 0 {
		c.notes = append(c.notes, tabulate.Warning("The vocabulary has more words than the documents use, by %d. If it starts with a heading, remove that line.", spare))
	}
	return c, nil
}
