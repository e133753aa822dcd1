package markup

import (
	"strings"

	"github.com/ergodic/ergodic/display/internal/canvas"
	"github.com/ergodic/ergodic/samplers/report"
)

// greek names the letters from α to ω, which LaTeX's text fonts lack.
var greek = [...]string{`\alpha`, `\beta`, `\gamma`, `\delta`, `\varepsilon`, `\zeta`, `\eta`, `\theta`, `\iota`, `\kappa`, `\lambda`, `\mu`,
	`\nu`, `\xi`, `o`, `\pi`, `\rho`, `\varsigma`, `\sigma`, `\tau`, `\upsilon`, `\varphi`, `\chi`, `\psi`, `\omega`}

// symbols has each character that has no command of its own in text, then its formula.
const symbols = ` Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Φ\Phi Ψ\Psi Ω\Omega ×\times ±\pm ≤\leq ≥\geq ≈\approx ∞\infty ` +
	`√\surd …\ldots ⋮\vdots −- <{<} >{>} |{|} ~\sim \\backslash `

func escapeLaTeX(text string) string {
	var b strings.Builder
	for _, r := range canvas.Printable(text) {
		_, rest, isSymbol := strings.Cut(symbols, " "+string(r))
		switch {
		case isSymbol:
			formula, _, _ := strings.Cut(rest, " ")
			b.WriteString(`\ensuremath{` + formula + "}")
		case r >= 'α' && r <= 'ω':
			b.WriteString(`\ensuremath{` + greek[r-'α'] + "}")
		case strings.ContainsRune("&%$#_{}", r):
			b.WriteString(`\` + string(r))
		case r == '^':
			b.WriteString(`\textasciicircum{}`)
		case strings.ContainsRune("[]*-`", r): // arguments of \\, and ligatures
			b.WriteString("{" + string(r) + "}")
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

// LaTeX marks a flagged cell with bold type and "!". A table too long for a page needs the longtable package.
func LaTeX(t report.Table) string {
	const rowsOnPage = 40
	var paragraphs []string
	if t.Title != "" {
		paragraphs = append(paragraphs, `\noindent\textbf{`+escapeLaTeX(t.Title)+"}")
	}
	if len(t.Columns) > 0 {
		environment, alignment, cells := "tabular", "", make([]string, len(t.Columns))
		if len(t.Rows) > rowsOnPage {
			environment = "longtable"
		}
		for j, column := range t.Columns {
			if cells[j] = escapeLaTeX(column.Name); column.Numeric {
				alignment += "r"
			} else {
				alignment += "l"
			}
		}
		lines := []string{`{\small\noindent\begin{` + environment + "}{" + alignment + `}\hline`, strings.Join(cells, " & ") + ` \\ \hline`}
		for _, row := range t.Rows {
			for j, cell := range row {
				if cells[j] = escapeLaTeX(cell.Text); cell.Flagged {
					cells[j] = `\textbf{` + cells[j] + `\rlap{\,!}}`
				}
			}
			lines = append(lines, strings.Join(cells, " & ")+` \\`)
		}
		paragraphs = append(paragraphs, strings.Join(lines, "\n")+"\n"+`\hline\end{`+environment+"}}")
	}
	for _, note := range t.Notes {
		lead := `\noindent `
		if note.Warning {
			lead += `\textbf{Warning:} `
		}
		paragraphs = append(paragraphs, lead+escapeLaTeX(note.Text))
	}
	return strings.Join(paragraphs, "\n\n")
}
