package page

import (
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"

	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// A fragment is the HTML of one cell or output, on its way into the page.
type fragment struct {
	*renderer
	formulas    []formula
	attachments map[string]wire.Object
}

// tidy closes open tags, so that one cell cannot swallow the next. It drops what would act on the whole page,
// embeds images, highlights Go, and puts the formulas back.
func (r *renderer) tidy(markup string, formulas []formula, attachments map[string]wire.Object) string {
	root := &html.Node{Type: html.ElementNode, DataAtom: atom.Div, Data: "div"}
	nodes, err := html.ParseFragment(strings.NewReader(markup), root)
	if err != nil {
		return preformatted("plain", html.EscapeString(markup))
	}
	for _, node := range nodes {
		root.AppendChild(node)
	}
	fragment{r, formulas, attachments}.visit(root, false)
	var out strings.Builder
	for node := range root.ChildNodes() {
		_ = html.Render(&out, node) // a builder cannot fail
	}
	return out.String()
}

func (f fragment) visit(node *html.Node, verbatim bool) {
	switch node.DataAtom {
	case atom.Script, atom.Meta, atom.Base, atom.Link, atom.Iframe, atom.Object, atom.Embed:
		node.Parent.RemoveChild(node)
		return
	case atom.Plaintext:
		node.Data = "pre"
	case atom.H1, atom.H2, atom.H3, atom.H4, atom.H5, atom.H6:
		f.anchor(node)
	case atom.Code, atom.Pre, atom.Style, atom.Textarea, atom.Xmp, atom.Noscript, atom.Noembed, atom.Noframes:
		verbatim = true
	}
	for i, attribute := range node.Attr {
		node.Attr[i].Val = f.restoreAttribute(attribute.Val)
		if node.DataAtom == atom.Img && attribute.Key == "src" {
			node.Attr[i].Val = f.embed(node.Attr[i].Val)
		}
	}
	node.Attr = slices.DeleteFunc(node.Attr, func(a html.Attribute) bool { return strings.HasPrefix(a.Key, "on") })
	if node.Type == html.TextNode {
		f.text(node, verbatim)
	}
	for _, child := range slices.Collect(node.ChildNodes()) {
		f.visit(child, verbatim)
	}
}

func (f fragment) text(node *html.Node, verbatim bool) {
	if !verbatim {
		node.Type, node.Data = html.RawNode, f.replaceMarks(html.EscapeString(node.Data), f.formula)
		return
	}
	node.Data = f.restore(node.Data)
	if node.Parent.DataAtom == atom.Code && slices.Contains(node.Parent.Attr, html.Attribute{Key: "class", Val: "language-go"}) {
		node.Type, node.Data = html.RawNode, highlight(node.Data)
	}
}

// restore puts back the source of what proved not to be a formula.
func (f fragment) restore(text string) string {
	return f.replaceMarks(text, func(taken formula) string { return taken.source })
}

func (f fragment) restoreAttribute(value string) string {
	return f.restore(strings.NewReplacer(url.PathEscape(openMark), openMark, url.PathEscape(closeMark), closeMark).Replace(value))
}

func (f fragment) replaceMarks(text string, show func(formula) string) string {
	var out strings.Builder
	for {
		before, rest, marked := strings.Cut(text, openMark)
		out.WriteString(before)
		if !marked {
			return out.String()
		}
		number, after, _ := strings.Cut(rest, closeMark)
		text = rest
		if i, err := strconv.Atoi(number); err == nil && i >= 0 && i < len(f.formulas) {
			out.WriteString(show(f.formulas[i]))
			text = after
		}
	}
}

// anchor gives a heading the id that Jupyter gives it, so that links within the notebook work.
func (f fragment) anchor(heading *html.Node) {
	var text strings.Builder
	for node := range heading.Descendants() {
		if node.Type == html.TextNode {
			text.WriteString(f.restore(node.Data))
		}
	}
	if f.heading == "" {
		f.heading = text.String()
	}
	if slices.ContainsFunc(heading.Attr, func(a html.Attribute) bool { return a.Key == "id" }) {
		return
	}
	id := strings.Join(strings.Fields(text.String()), "-")
	if f.anchors[id]++; f.anchors[id] > 1 {
		id += "-" + strconv.Itoa(f.anchors[id])
	}
	heading.Attr = append(heading.Attr, html.Attribute{Key: "id", Val: id})
}

// embed turns an attachment or a local image into a data URI. It embeds no other kind of file.
func (f fragment) embed(source string) string {
	path, err := url.PathUnescape(source)
	if err != nil {
		path = source
	}
	if name, ok := strings.CutPrefix(path, "attachment:"); ok {
		return attachmentURI(f.attachments[name])
	}
	if strings.HasPrefix(source, "data:") || strings.Contains(source, "://") {
		return source
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(f.folder, path)
	}
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return source
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return source
	}
	if strings.EqualFold(filepath.Ext(path), ".svg") {
		return dataURI("image/svg+xml", content)
	}
	if mime := http.DetectContentType(content); strings.HasPrefix(mime, "image/") {
		return dataURI(mime, content)
	}
	return source
}
