package display

import (
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// Markdown is shown as formatted text, with formulas between dollar signs.
type Markdown string

// HTML is put into the page as it is.
type HTML string

// LaTeX is typeset. If it has no delimiters of its own, it is taken as one displayed formula.
type LaTeX string

// SVG is shown as a picture, in which scripts do not run.
type SVG string

func (l LaTeX) delimited() string {
	tex := strings.TrimSpace(string(l))
	// Neither an escaped dollar nor a line break with a length, \\[2pt], is a delimiter.
	bare := strings.NewReplacer(`\\`, "", `\$`, "").Replace(tex)
	for _, opening := range []string{"$", `\[`, `\(`, `\begin{equation`, `\begin{align}`, `\begin{align*}`, `\begin{alignat}`,
		`\begin{gather}`, `\begin{gather*}`, `\begin{multline`, `\begin{eqnarray`, `\begin{tabular`} {
		if strings.Contains(bare, opening) {
			return tex
		}
	}
	return "$$" + tex + "$$"
}

func (s SVG) bundle(options Options) (Bundle, error) {
	source, err := s.standalone()
	if err != nil {
		return nil, fmt.Errorf("display: the SVG is malformed: %w", err)
	}
	const alt = "SVG image"
	if options.PNG { // An output in SVG would make export to PDF need Inkscape.
		encoded := base64.StdEncoding.EncodeToString([]byte(source))
		return Bundle{mimeText: alt, mimeHTML: imageTag(mimeSVG, encoded, alt)}, nil
	}
	return Bundle{mimeText: alt, mimeSVG: source}, nil
}

// standalone checks the source and gives it its namespace: a browser shows
// only a broken picture, with no reason, if either is at fault.
func (s SVG) standalone() (string, error) {
	source := strings.TrimSpace(string(s))
	decoder := xml.NewDecoder(strings.NewReader(source))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	decoder.Strict = !strings.Contains(source, "<!ENTITY")
	for rooted := false; ; {
		offset := int(decoder.InputOffset()) + len("<svg")
		token, err := decoder.Token()
		switch {
		case errors.Is(err, io.EOF) && rooted:
			return source, nil
		case errors.Is(err, io.EOF):
			return "", errors.New("it has no <svg> element")
		case err != nil:
			return "", err
		}
		if root, ok := token.(xml.StartElement); ok && !rooted {
			if rooted = true; root.Name.Local != "svg" {
				return "", fmt.Errorf("it starts with <%s>, not <svg>", root.Name.Local)
			} else if root.Name.Space == "" {
				source = source[:offset] + ` xmlns="http://www.w3.org/2000/svg"` + source[offset:]
			}
		}
	}
}
