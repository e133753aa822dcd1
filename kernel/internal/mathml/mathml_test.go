package mathml

import (
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"
)

// outline reduces MathML to its structure: mfrac(a b) for a fraction.
func outline(markup string) string {
	markup = regexp.MustCompile(`<annotation.*</annotation>|</?(math|semantics|mrow|mspace|mi|mn|mo|mtext)( [^>]*)?>`).ReplaceAllString(markup, " ")
	markup = regexp.MustCompile(`</\w+>`).ReplaceAllString(markup, ")")
	markup = regexp.MustCompile(`<(\w+)[^>]*>`).ReplaceAllString(markup, " $1(")
	return strings.NewReplacer("( ", "(", " )", ")").Replace(strings.Join(strings.Fields(markup), " "))
}

var translations = map[string]string{
	`x^23 + 1.5`:                              "msup(x 2) 3 + 1.5",
	`\frac12 \sqrt[3]{y_i'}`:                  "mfrac(1 2) mroot(msubsup(y i ′) 3)",
	`\sum_{i=1}^n \int_0^\infty`:              "munderover(∑ i = 1 n) msubsup(∫ 0 ∞)",
	`\operatorname*{arg\,max}_x \log_2`:       "munder(arg max x) msub(log 2)",
	`\mathbb{RE}\mathcal{NL}\mathbf{x1}`:      "ℝ 𝔼 𝒩 ℒ 𝐱 𝟏",
	`\boldsymbol{\beta\Sigma\phi} {\bf a}a`:   "𝜷 𝜮 𝝓 𝐚 a",
	`\hat\beta_j \not= a<b`:                   "msub(mover(β ˆ) j) ≠ a &lt; b",
	`\left\{ a \middle| b \right.`:            "{ a | b",
	`\text{if $x$ <b>} % comment`:             "if x &lt;b&gt;",
	`{n \choose k} \tag{2}`:                   "( mfrac(n k)) (2)",
	`\newcommand{\E}[1]{E_{#1}} \E\alpha`:     "msub(E α)",
	`\begin{cases} 1 & x \\ 0 \\ \end{cases}`: "{ mtable(mtr(mtd(1) mtd(x)) mtr(mtd(0)))",
}

func TestTranslations(t *testing.T) {
	for tex, want := range translations {
		got, err := new(Converter).Convert(tex, true)
		if err != nil || outline(got) != strings.ReplaceAll(want, "( ", "(") {
			t.Errorf("%s: got %s, %v; want %s", tex, outline(got), err, want)
		}
	}
}

func TestWhatCannotBeTranslatedIsRefused(t *testing.T) {
	for _, tex := range []string{
		`\nonsense`, `{a`, `a}`, `x^`, `x^a^b`, `\frac1`, `\left( a`, `\left x \right)`, `\begin{matrix} a \end{cases}`,
		`\def\a{\a\a}\a`, `\def\a{\a}\a`, `\def\a#1{\a{#1#1}}\a x`, strings.Repeat("{", 1e5), strings.Repeat(`\hat`, 1e5),
	} {
		if got, err := new(Converter).Convert(tex, false); err == nil {
			t.Errorf("%.40s gives %s", tex, outline(got))
		}
	}
}

func FuzzOutputIsWellFormed(f *testing.F) {
	for tex := range translations {
		f.Add(tex)
	}
	f.Fuzz(func(t *testing.T, tex string) {
		tex = regexp.MustCompile(`[^ -~]`).ReplaceAllString(tex, "μ") // XML forbids some characters that HTML takes
		markup, err := new(Converter).Convert(tex, false)
		for decoder := xml.NewDecoder(strings.NewReader(markup)); err == nil; {
			if _, err = decoder.Token(); err != nil && !errors.Is(err, io.EOF) {
				t.Errorf("%s gives %s: %v", tex, markup, err)
			}
		}
	})
}
