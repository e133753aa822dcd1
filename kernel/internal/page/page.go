// Package page renders an executed notebook as one web page that needs no other file, no script and no network.
package page

import (
	"cmp"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html"
	"strings"

	"github.com/ergodic/ergodic/kernel/internal/ansi"
	"github.com/ergodic/ergodic/kernel/internal/mathml"
	"github.com/ergodic/ergodic/kernel/internal/notebook"
	"github.com/ergodic/ergodic/kernel/internal/wire"
)

//go:embed page.css
var stylesheet string

// policy keeps the HTML in cells and outputs from running scripts. Images that the author linked to still load.
const policy = "default-src 'none'; style-src 'unsafe-inline'; font-src data:; img-src data: https:; form-action 'none'"

type renderer struct {
	folder  string
	math    mathml.Converter
	hasMath bool
	heading string         // the first one
	anchors map[string]int // how often each heading's id has been used
	body    strings.Builder
}

// Render returns the page. Its title is the notebook's own, else the first heading, else name.
// Markdown cells find their images relative to folder.
func Render(nb *notebook.Notebook, name, folder string) []byte {
	r := &renderer{folder: folder, anchors: map[string]int{}}
	for _, cell := range nb.Cells {
		r.cell(cell)
	}
	var title string
	_ = json.Unmarshal(nb.Metadata["title"], &title) // optional
	style := stylesheet
	if r.hasMath {
		style += mathFontRule()
	}
	return fmt.Appendf(nil, `<!DOCTYPE html>
<html>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="%s">
<meta name="generator" content="Ergodic">
<title>%s</title>
<style>
%s</style>
</head>
<body>
<main>
%s</main>
</body>
</html>
`, policy, html.EscapeString(cmp.Or(title, r.heading, name)), style, r.body.String())
}

func (r *renderer) cell(cell *notebook.Cell) {
	if strings.TrimSpace(cell.Source) == "" {
		return
	}
	switch cell.Type {
	case notebook.Markdown:
		fmt.Fprintf(&r.body, "<section class=\"prose\">\n%s</section>\n", r.markdown(cell.Source, cell.Attachments))
	case notebook.Raw:
		fmt.Fprintf(&r.body, "<section>%s</section>\n", preformatted("raw", html.EscapeString(cell.Source)))
	case notebook.Code:
		count := " "
		if cell.Count > 0 {
			count = fmt.Sprint(cell.Count)
		}
		fmt.Fprintf(&r.body, "<section class=\"code\" data-count=\"[%s]\">\n%s\n", count, preformatted("source", highlight(cell.Source)))
		for _, out := range cell.Outputs {
			fmt.Fprintf(&r.body, "<div class=\"output\">%s</div>\n", r.output(out))
		}
		r.body.WriteString("</section>\n")
	}
}

// preformatted starts with a line end, which HTML drops in place of one that starts the markup.
func preformatted(class, markup string) string {
	return `<pre class="` + class + "\">\n" + markup + "</pre>"
}

func (r *renderer) output(out *notebook.Output) string {
	switch out.Type {
	case notebook.Stream:
		return preformatted(html.EscapeString(out.Name), ansi.HTML(string(out.Text)))
	case notebook.Failure:
		return preformatted("error", ansi.HTML(strings.Join(out.Traceback, "\n")))
	}
	return r.bundle(out.Data)
}

// bundle shows the richest form, in JupyterLab's order.
func (r *renderer) bundle(data map[string]string) string {
	if form, ok := data["text/html"]; ok {
		return r.tidy(form, nil, nil)
	}
	if form, ok := data["text/markdown"]; ok {
		return `<div class="prose">` + r.markdown(form, nil) + "</div>"
	}
	if form, ok := data["text/latex"]; ok {
		if _, formulas := extractMath(form); len(formulas) == 0 {
			form = "$$" + form + "$$"
		}
		// LaTeX that is not mathematics, such as a table, is better shown in its plain form.
		if markup := r.markdown(form, nil); !strings.Contains(markup, untranslated) || data["text/plain"] == "" {
			return markup
		}
	}
	if uri := imageURI(data); uri != "" {
		tag := `<img src="` + html.EscapeString(uri) + `" alt="` + html.EscapeString(ansi.Strip(data["text/plain"])) + `"`
		if width := wire.PNGWidth(data["image/png"]); width > 0 {
			tag += fmt.Sprintf(` width="%d"`, width)
		}
		return tag + ">"
	}
	return preformatted("plain", ansi.HTML(cmp.Or(data["text/plain"], data["application/json"])))
}

func imageURI(data map[string]string) string {
	if svg, ok := data["image/svg+xml"]; ok {
		return dataURI("image/svg+xml", []byte(svg))
	}
	for _, mime := range []string{"image/png", "image/jpeg", "image/gif", "image/webp"} {
		if encoded, ok := data[mime]; ok {
			return "data:" + mime + ";base64," + strings.Join(strings.Fields(encoded), "")
		}
	}
	return ""
}

func attachmentURI(bundle wire.Object) string {
	data := map[string]string{}
	for mime, raw := range bundle {
		data[mime], _ = notebook.Text(raw)
	}
	// JupyterLab stores an attached SVG in base64, and other tools as text.
	if svg, err := base64.StdEncoding.DecodeString(data["image/svg+xml"]); err == nil && len(svg) > 0 {
		data["image/svg+xml"] = string(svg)
	}
	return imageURI(data)
}

func dataURI(mime string, content []byte) string {
	return "data:" + mime + ";base64," + base64.StdEncoding.EncodeToString(content)
}
