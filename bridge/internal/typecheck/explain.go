package typecheck

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/bridge/internal/source"
)

var (
	// Objects of earlier checks belong to other packages, so go/types qualifies them.
	ownQualifier = regexp.MustCompile(`(^|[^\pL\pN_"])("main"|main|` + PreludePath + `)\.`)
	addedCall    = regexp.MustCompile(` (in argument|as any value in argument) to ` + hiddenPrefix + `\pL+`)
	missingName  = regexp.MustCompile(`^undefined: |has no field or method|^unknown field`)
)

func tidy(message string) string {
	return addedCall.ReplaceAllString(ownQualifier.ReplaceAllString(message, "$1"), "")
}

// explain adds hints to the problems of a pass.
func (c *checker) explain(p *pass, problems source.Problems) source.Problems {
	for i := range problems {
		if p != nil && problems[i].Hint == "" {
			problems[i].Hint = c.hint(p, problems[i])
		}
	}
	return problems.Sorted(c.notebook.files)
}

func (c *checker) hint(p *pass, problem source.Problem) string {
	n := c.notebook
	enclosing := (&Unit{Files: p.files}).Enclosing(problem.Pos)
	if len(enclosing) < 2 {
		return ""
	}
	if hint := c.arrowHint(p, problem.Pos, enclosing); hint != "" {
		return hint
	}
	ident, ok := enclosing[0].(*ast.Ident)
	if _, isPackage := p.info.Uses[ident].(*types.PkgName); isPackage && isCalled(enclosing) {
		return c.unknownHint(p, ident, enclosing)
	}
	if ok && missingName.MatchString(problem.Message) {
		return c.missingHint(p, ident, enclosing)
	}
	if ok && n.variables[ident.Name] != nil && c.hid && (n.declared[ident.Name] != nil || types.Universe.Lookup(ident.Name) != nil) {
		return fmt.Sprintf("%s is a variable of this notebook, which hides its earlier meaning", ident.Name)
	}
	for _, node := range enclosing {
		if _, ok := node.(ast.Stmt); !ok {
			continue
		}
		for _, obj := range usedBy(p.info, node) {
			if v := n.variableOf[obj]; c.outdated[v] {
				return fmt.Sprintf("%s was made before its type, %s, was redefined: run the cell that makes it again", v.Name, TypeText(v.Type()))
			}
		}
		break
	}
	return c.mismatchHint(p, problem.Pos, enclosing)
}

func (c *checker) missingHint(p *pass, ident *ast.Ident, enclosing []ast.Node) string {
	n, name := c.notebook, ident.Name
	var literal types.Type
	switch parent := enclosing[1].(type) {
	case *ast.SelectorExpr:
		if parent.Sel != ident {
			break
		}
		name = "." + name
		if t := p.info.TypeOf(parent.X); t != nil {
			name = strings.TrimPrefix(TypeText(t), "*") + name
		}
		for _, obj := range usedBy(p.info, parent.X) {
			if v := n.variableOf[obj]; c.outdated[v] {
				return fmt.Sprintf("%s was made before its type was redefined: run the cell that makes it again", v.Name)
			}
		}
		if base, ok := parent.X.(*ast.Ident); ok && n.variableOf[p.info.Uses[base]] != nil && n.Packages()[base.Name] != "" {
			return fmt.Sprintf("%s is a variable of this notebook, which hides the package", base.Name)
		}
	case *ast.KeyValueExpr:
		if composite, ok := enclosing[2].(*ast.CompositeLit); ok && parent.Key == ident {
			literal = p.info.TypeOf(composite)
		}
	}
	if d := n.declared[name]; d != nil {
		if problem, ok := c.broken[d]; ok {
			return n.traceBroken(name, problem, c.broken)
		} else if d.broken != nil {
			return n.describeBroken(name, d)
		}
	}
	switch {
	case name != ident.Name:
		return c.memberHint(p, enclosing[1].(*ast.SelectorExpr))
	case Fields(literal) != nil:
		return c.fieldHint(literal, name, Fields(literal))
	}
	return c.unknownHint(p, ident, enclosing)
}

func (c *checker) importHint(wanted string) string {
	if known := c.notebook.library.Preloaded()[path.Base(wanted)]; known != "" {
		return fmt.Sprintf("did you mean %q?", known)
	}
	if near := nearest(wanted, slices.Collect(maps.Values(c.notebook.library.Preloaded()))); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	return "a line such as %require example.com/module@v1.2.3 makes another module importable"
}

// Enclosing returns the innermost node at pos that the user typed, and then those around it.
func (u *Unit) Enclosing(pos token.Pos) (nodes []ast.Node) {
	for _, file := range u.Files {
		ast.PreorderStack(file, nil, func(node ast.Node, stack []ast.Node) bool {
			ident, isIdent := node.(*ast.Ident)
			if node.Pos() <= pos && pos < node.End() && len(stack) >= len(nodes) && (!isIdent || !IsHidden(ident.Name)) {
				nodes = append(slices.Clone(stack), node)
			}
			return true
		})
	}
	slices.Reverse(nodes)
	return nodes
}

// nearest returns the candidate that is fewest edits from name, if few enough for a slip.
func nearest(name string, candidates []string) string {
	best, fewest := "", len(name)/3+1
	for _, candidate := range slices.Sorted(slices.Values(candidates)) {
		edits := distance([]rune(strings.ToLower(name)), []rune(strings.ToLower(candidate)))
		if candidate != name && edits < fewest {
			best, fewest = candidate, edits
		}
	}
	return best
}

// distance counts the insertions, deletions, changes and swaps that turn a into b.
func distance(a, b []rune) int {
	table := make([][]int, len(a)+1)
	for i := range table {
		table[i] = make([]int, len(b)+1)
		for j := range table[i] {
			switch {
			case i == 0 || j == 0:
				table[i][j] = i + j
			case a[i-1] == b[j-1]:
				table[i][j] = table[i-1][j-1]
			default:
				table[i][j] = 1 + min(table[i-1][j], table[i][j-1], table[i-1][j-1])
				if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
					table[i][j] = min(table[i][j], 1+table[i-2][j-2])
				}
			}
		}
	}
	return table[len(a)][len(b)]
}
