package page

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"html"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"codeberg.org/go-fonts/latin-modern/lmmath"

	"github.com/ergodic/ergodic/kernel/internal/notebook"
	"github.com/ergodic/ergodic/kernel/internal/wire"
)

func TestMarkdown(t *testing.T) {
	folder := t.TempDir()
	for name, content := range map[string]string{"a b.png": "\x89PNG\r\n\x1a\n", "notes.png": "private"} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	attachments := map[string]wire.Object{"dot.png": {"image/png": wire.JSON("AAAA")}}
	for source, want := range map[string]string{
		"$a_1 * b_2$ and $c*d$":                  "<p>[a_1 * b_2] and [c*d]</p>",
		"$$\na\n- b\n$$":                         `<span class="formula">[` + "\na\n- b\n]",
		"| h |\n|---|\n| $p(a|b)$ |":             "<td>[p(a|b)]</td>",
		`\begin{align} a &= b \end{align}`:       `[\begin{align} a &amp;= b \end{align}]`,
		`$\text{if $x$}$`:                        `[\text{if $x$}]`,
		"`$a` and $b$":                           "<code>$a</code> and [b]",
		"    $a$ <b>":                            "<code>$a$ &lt;b&gt;\n</code>",
		`from $5 to $6, or \$7 and \\$8`:         "from $5 to $6, or $7 and $8",
		"$5 or $6. Then $x$, $1 + y $.":          "$5 or $6. Then [x], [1 + y ].",
		"[x](https://example.org/$a$)":           `href="https://example.org/$a$"`,
		`$\nonsense<b>$`:                         `title="unknown command \nonsense">$\nonsense&lt;b&gt;$</code>`,
		"```go\nif a < b { // $x$\n```":          `<span class="keyword">if</span> a &lt; b { <span class="comment">// $x$</span>`,
		"## The model":                           `<h2 id="The-model">`,
		`<div onclick="x()"><script>y</script>a`: "<div>a</div>",
		"![](attachment:dot.png)":                `src="data:image/png;base64,AAAA"`,
		"![](a%20b.png)":                         `src="data:image/png;base64,iVBORw0KGgo="`,
		`<img src="notes.png">`:                  `src="notes.png"`,
	} {
		r := &renderer{folder: folder, anchors: map[string]int{}}
		got := regexp.MustCompile(`(?s)<math.*?x-tex">(.*?)</annotation></semantics></math>`).ReplaceAllString(r.markdown(source, attachments), "[$1]")
		if !strings.Contains(got, want) {
			t.Errorf("%q gives %q, want %q", source, got, want)
		}
	}
}

func TestPage(t *testing.T) {
	const markup = "</pre><script>"
	cell := notebook.NewCode(`x := "`+markup+`"`, "")
	cell.Outputs = []*notebook.Output{
		{Type: notebook.Stream, Name: "stdout", Text: []byte(markup)},
		{Type: notebook.Failure, Traceback: []string{"\x1b[31m" + markup}},
		{Type: notebook.Result, Data: map[string]string{"text/plain": markup}},
		{Type: notebook.Display, Data: map[string]string{"text/html": "<table><tr><td>1", "text/plain": "hidden"}},
		{Type: notebook.Display, Data: map[string]string{"image/svg+xml": "<svg/>", "image/png": "hidden", "text/plain": `"` + markup}},
		{Type: notebook.Display, Data: map[string]string{"image/png": "AA\nAA"}},
		{Type: notebook.Display, Data: map[string]string{"text/latex": `\begin{tabular}hidden\end{tabular}`, "text/plain": "table"}},
	}
	nb := &notebook.Notebook{Cells: []*notebook.Cell{cell}}
	page := string(Render(nb, markup, "."))
	_, body, _ := strings.Cut(page, "<main>")
	if strings.Contains(page, "<script>") || strings.Count(page, html.EscapeString(markup)) != 6 || strings.Contains(body, "hidden") {
		t.Errorf("text did not stay text, or a poorer form was shown:\n%s", body)
	}
	for _, want := range []string{"1</td></tr></tbody></table>", "data:image/svg+xml;base64,PHN2Zy8+", "data:image/png;base64,AAAA", "var(--ansi1)"} {
		if !strings.Contains(body, want) {
			t.Errorf("the page lacks %s", want)
		}
	}
	nb.Cells = append(nb.Cells, &notebook.Cell{Type: notebook.Markdown, Source: "# Title\n$x$"})
	withMath := string(Render(nb, "name", "."))
	if strings.Contains(page, "@font-face") || !strings.Contains(withMath, "@font-face") || !strings.Contains(withMath, "<title>Title<") {
		t.Error("the font belongs only in a page with formulas, and the first heading in its title")
	}
}

func FuzzHighlightKeepsEveryCharacter(f *testing.F) {
	for _, source := range []string{"%%time\nμ := `a\nb` /* c\nd */ // e\n\"open\n'x 0x1p-2 # ? /* open", "x /* a\n */ y\n", "\uFEFFgo f()"} {
		f.Add(source)
	}
	f.Fuzz(func(t *testing.T, source string) {
		got := regexp.MustCompile(`</?span[^>]*>`).ReplaceAllString(highlight(source), "")
		if got != html.EscapeString(strings.ReplaceAll(source, "\r", "")) {
			t.Errorf("%q became %q", source, got)
		}
	})
}

func TestWOFFHoldsTheFontsTables(t *testing.T) {
	font, packed := lmmath.TTF, woff(lmmath.TTF)
	word := binary.BigEndian.Uint32
	if int(word(packed[8:])) != len(packed) || len(packed) >= len(font) {
		t.Errorf("%d bytes became %d, and the header says %d", len(font), len(packed), word(packed[8:]))
	}
	for i := range int(binary.BigEndian.Uint16(font[4:])) {
		before, after := font[12+16*i:], packed[44+20*i:]
		table := packed[word(after[4:]):][:word(after[8:])]
		if reader, err := zlib.NewReader(bytes.NewReader(table)); err == nil && word(after[8:]) < word(after[12:]) {
			table, _ = io.ReadAll(reader)
		}
		if !bytes.Equal(table, font[word(before[8:]):][:word(before[12:])]) {
			t.Errorf("table %s differs", before[:4])
		}
	}
}
