package topics

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/topics/internal/bag"
)

var rewrite = flag.Bool("update", false, "write the golden file anew")

const golden = "testdata/version1.topics"

func texts(c *Corpus) string {
	var all []string
	for d := range c.Len() {
		_, _, words := c.Document(d)
		all = append(all, strings.Join(words, " "))
	}
	return strings.Join(all, "|")
}

func write(folder, name, content string) string {
	path := filepath.Join(folder, name)
	must(0, os.MkdirAll(filepath.Dir(path), 0o777))
	return must(path, os.WriteFile(path, []byte(content), 0o666))
}

func zipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	must(w.Write([]byte(text)))
	must(0, w.Close())
	return b.String()
}

func lowerLimits(t testing.TB) {
	b, f, n, d, w := bag.MaxBytes, bag.MaxFiles, bag.MaxTokens, bag.MaxDocuments, bag.MaxWords
	t.Cleanup(func() { bag.MaxBytes, bag.MaxFiles, bag.MaxTokens, bag.MaxDocuments, bag.MaxWords = b, f, n, d, w })
	bag.MaxBytes, bag.MaxFiles, bag.MaxTokens, bag.MaxDocuments, bag.MaxWords = 1<<20, 5, 1000, 1000, 1000
}

func TestTokensAndPruning(t *testing.T) {
	for _, c := range []struct {
		text, want string
		TextOptions
	}{
		{"Don’t 'stop' re\u00adading: 12 ﬁnal B2B-e", "don't stop reading final b2b e", TextOptions{}},
		{"Cafe\u0301 CAFÉ ΟΔΟΣ हिन्दी 中文abc", "café café οδος हिन्दी 中 文 abc", TextOptions{}},
		{"The 12 Cats", "12 Cats", TextOptions{KeepCase: true, KeepNumbers: true, StopWords: EnglishStopWords()}},
		{"\x1b[1;32mgreen\x1b[0m moss", "green moss", TextOptions{}},
		{"\x1b[01;31m\x1b[Kgreen\x1b[m\x1b[K \x1b[?25lmoss\x1b[", "green moss", TextOptions{}},
		{"New_York 3", "New_York 3", TextOptions{Tokenized: true}},
		{"a bb bb cc|a cc|a dd", "bb bb cc|cc|", TextOptions{MinCount: 2, MaxShare: 0.7}},
		{"a bb bb cc|a cc|a dd", "cc|cc|", TextOptions{MinDocuments: 2, MinLength: 2}},
		{"a bb bb cc|a cc|a dd", "a bb bb|a|a", TextOptions{MaxWords: 2}},
	} {
		if got := texts(must(FromTexts(strings.Split(c.text, "|"), c.TextOptions))); got != c.want {
			t.Errorf("%q gives %q, want %q", c.text, got, c.want)
		}
	}
	c := must(FromFrame(must(frame.Parse("id,year,text\nx,1990,one two\ny,2000,\nz,1990,two\n")), "text", TextOptions{Collection: "year", Title: "id"}))
	if title, collection, _ := c.Document(2); texts(c) != "one two||two" || title != "z" || collection != "1990" {
		t.Errorf("the frame gives %q, %q, %q", texts(c), title, collection)
	}
	if held := must(must(FromTexts([]string{"a b c d", "e f g h"})).HoldOut(0.5, 0.5, 1)); held.Tokens() != 6 || len(held.hidden.Words) != 2 {
		t.Errorf("the split is %v", held)
	}
}

func TestReaders(t *testing.T) {
	folder, other := t.TempDir(), t.TempDir()
	for name, content := range map[string]string{"a/1.txt": "\xff\xfeO\x00n\x00e\x00", "a/2.txt.gz": zipped("two"), "b/3": "caf\xe9", "b/4.md": "", "b/x.png": "\x00", ".git/x": "no"} {
		write(folder, name, content)
	}
	c := must(ReadFolder(folder))
	if texts(c) != "one|two|café|" || !slices.Equal(c.Collections(), []string{"a", "b"}) || !strings.Contains(c.String(), "Windows-1252") || !strings.Contains(c.String(), "x.png") {
		t.Errorf("the folder gives %q\n%v", texts(c), c)
	}
	words := write(other, "words", "\ufeffa\r\nb\r\nc\r\n")
	for _, c := range []*Corpus{must(ReadLDAC(write(other, "ldac", "2 0:2 2:1\r\n0\r1 1:1.0\n\n"), words)), must(ReadUCI(write(other, "uci", "3\n3\n3\n3 2 1\n1 1 2\n1 3 1"), words))} {
		if texts(c) != "a a c||b" {
			t.Errorf("a bag of words gives %q", texts(c))
		}
	}
}

func TestEncodingSparesUnicodeFiles(t *testing.T) {
	folder := t.TempDir()
	for name, content := range map[string]string{"a": "łódź", "b": "\ufeffłódź", "c": "\xb3\xf3d\x9f"} {
		write(folder, name, content)
	}
	if c := must(ReadFolder(folder, TextOptions{Encoding: "windows-1250"})); texts(c) != "łódź|łódź|łódź" || len(c.notes) > 0 {
		t.Errorf("the folder gives %q\n%v", texts(c), c)
	}
}

func TestWrongEncodingWarns(t *testing.T) {
	c := must(ReadFolder(filepath.Dir(write(t.TempDir(), "x.txt", "na\xefve")), TextOptions{Encoding: "utf-8"}))
	if len(c.notes) != 1 || !c.notes[0].Warning || !strings.Contains(c.notes[0].Text, "x.txt") {
		t.Errorf("the notes are %v", c.notes)
	}
}

func TestFolderWithOldNames(t *testing.T) {
	folder, link := t.TempDir(), filepath.Join(t.TempDir(), ".link")
	if os.WriteFile(filepath.Join(folder, "caf\xe9.txt"), []byte("one"), 0o666) != nil || os.Symlink(folder, link) != nil {
		t.Skip("the system allows no such name, or no link")
	}
	t.Chdir(folder)
	for _, path := range []string{folder, link, "."} {
		if c := must(ReadFolder(path)); texts(c) != "one" || c.title(0) != "caf\ufffd.txt" {
			t.Errorf("%s gives %q in %q", path, texts(c), c.titles)
		}
	}
}

func TestReadersRefuse(t *testing.T) {
	lowerLimits(t)
	folder, crowded := t.TempDir(), t.TempDir()
	ldac := func(text string) error { return testkit.Err(ReadLDAC(write(folder, "x", text), "")) }
	uci := func(text string) error { return testkit.Err(ReadUCI(write(folder, "x", text), "")) }
	one := func(text string) error {
		return testkit.Err(ReadFolder(filepath.Dir(write(t.TempDir(), "x.txt", text))))
	}
	for _, name := range strings.Fields("a b c d e f") {
		write(crowded, name, "x")
	}
	testkit.Refusals(t, map[string]error{
		"line 2: it declares 2 pairs": ldac("0\n2 0:1"), "not a whole number": ldac("1 0:1.5"), "holds no documents": ldac(" "),
		"limit of 1000 tokens": ldac("1 0:999999999"), "limit of 1000 distinct words": ldac("1 999999999:1"),
		"limit of 1000 documents": uci("999999999\n1\n0"), "declares 2 entries": uci("1\n1\n2\n1 1 1"), "from 1 to": uci("1\n1\n1\n1 0 1"),
		"line 2 is blank":  testkit.Err(ReadLDAC(write(folder, "x", "1 1:1"), write(folder, "v", "a\n\nb"))),
		"several columns":  testkit.Err(ReadLDAC(write(folder, "x", "1 1:1"), write(folder, "v", "1\ta\t1\n0\tb\t1"))),
		`v: the word "a"`:  testkit.Err(ReadLDAC(write(folder, "x", "1 1:1"), write(folder, "v", "a\na"))),
		"documents need 2": testkit.Err(ReadLDAC(write(folder, "x", "1 1:1"), write(folder, "v", "a"))),
		"limit of 5 files": testkit.Err(ReadFolder(crowded)), "limit of 1 MiB": one(zipped(strings.Repeat(" ", 2<<20))), "a PDF": one("%PDF-1.4"),
		"read a part": ldac(strings.Repeat("0\n", 1<<20)),
	})
}

func encoded(f *Fit) []byte {
	var b bytes.Buffer
	must(0, f.encode(&b))
	return b.Bytes()
}

func reload(t *testing.T, f *Fit) *Fit {
	data := encoded(f)
	loaded := must(decode(bytes.NewReader(data), int64(len(data))))
	if !bytes.Equal(encoded(loaded), data) {
		t.Error("a loaded fit saves differently")
	}
	return loaded
}

func TestSavedFit(t *testing.T) {
	f := must(must(Compound(must(nineTokens().HoldOut(0.5, 0.3, 1)), Options{Topics: 2})).Keeping(1).Fit(t.Context(), mcmc.Options{Warmup: 5, Draws: 4}))
	path := filepath.Join(t.TempDir(), "fit")
	if must(0, f.Save(path)); *rewrite {
		must(0, f.Save(golden))
	}
	loaded := must(Load(path))
	if loaded.String() != f.String() || !reflect.DeepEqual(loaded.Kept(), f.Kept()) ||
		!bytes.Equal(encoded(must(loaded.Continue(t.Context(), short))), encoded(must(f.Continue(t.Context(), short)))) {
		t.Error("the loaded fit differs")
	}
	data, old := must(os.ReadFile(golden)), must(Load(golden))
	if !bytes.Equal(encoded(old), data) || !strings.HasPrefix(texts(old.Corpus()), texts(f.Corpus())) || len(old.Trace()) != 9 || len(old.Kept()) != 1 {
		t.Errorf("the golden file reads as\n%v", old)
	}
	for i := range data {
		changed := slices.Clone(data)
		changed[i] ^= 4
		if testkit.Err(decode(bytes.NewReader(changed), int64(len(data)))) == nil || testkit.Err(decode(bytes.NewReader(data[:i]), int64(i))) == nil {
			t.Fatalf("damage at byte %d goes unnoticed", i)
		}
	}
	testkit.Refusals(t, map[string]error{
		"limit of 8 GiB":  testkit.Err(decode(bytes.NewReader(data), 9<<30)),
		"upgrade Ergodic": testkit.Err(Load(write(t.TempDir(), "x", fitFormat.Magic+"\x02\x00\x00\x00"))),
		"not a file from": testkit.Err(Load("doc.go")),
	})
}

// fuzzCorpus requires an error, or a corpus that can be fitted.
func fuzzCorpus(f *testing.F, read func(path string) (*Corpus, error), seeds ...string) {
	lowerLimits(f)
	for _, seed := range append(seeds, zipped(seeds[0]), "\xff\xfe1\x00", "") {
		f.Add(seed)
	}
	folder := f.TempDir()
	f.Fuzz(func(t *testing.T, content string) {
		if c, err := read(write(folder, "x.txt", content)); err == nil && c.Tokens() > 0 {
			if c.Tokens() > bag.MaxTokens || slices.Contains(c.vocabulary, "") {
				t.Fatalf("the corpus has %d tokens of %q", c.Tokens(), c.vocabulary)
			}
			reload(t, must(must(LDA(c, Options{Topics: 2})).Fit(t.Context(), mcmc.Options{Warmup: 1, Draws: 1})))
		}
	})
}

func FuzzFolder(f *testing.F) {
	fuzzCorpus(f, func(path string) (*Corpus, error) { return ReadFolder(filepath.Dir(path)) }, "Don’t '' e\u0301 中文 12", "caf\xe9")
}

func FuzzLDAC(f *testing.F) {
	fuzzCorpus(f, func(path string) (*Corpus, error) { return ReadLDAC(path, "") }, "2 0:2 2:1\n0\n", "1 999999999:999999999")
}

func FuzzUCI(f *testing.F) {
	fuzzCorpus(f, func(path string) (*Corpus, error) { return ReadUCI(path, "") }, "2\n3\n2\n2 1 2\n1 3 1\n", "999999999\n1\n0")
}

func FuzzVocabulary(f *testing.F) {
	documents := write(f.TempDir(), "x", "2 0:1 1:1")
	fuzzCorpus(f, func(path string) (*Corpus, error) { return ReadLDAC(documents, path) }, "a\r\nb\rc\n", "a\na")
}

// FuzzLoad signs each input, so that the checks behind the digest are reached.
func FuzzLoad(f *testing.F) {
	data := must(os.ReadFile(golden))
	f.Add(data[:len(data)-sha256.Size])
	f.Add([]byte(fitFormat.Magic + "\x01\x00\x00\x00\x02\x00\x00\x00{}"))
	f.Fuzz(func(t *testing.T, body []byte) {
		sum := sha256.Sum256(body)
		if fit, err := decode(bytes.NewReader(slices.Concat(body, sum[:])), int64(len(body)+len(sum))); err == nil {
			if len(reload(t, fit).Table().Rows) != fit.model.k {
				t.Fatal("the table lacks topics")
			}
			// These may refuse, but must not panic or hang.
			_, _ = fit.Continue(t.Context(), mcmc.Options{Draws: 1})
			_, _ = fit.Infer(t.Context(), fit.Corpus(), InferOptions{Draws: 1, Particles: 1})
		}
	})
}
