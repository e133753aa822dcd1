// Package split sorts the text of a cell into declarations, statements and magics,
// and parses them so that every position still points into the cell as it was typed.
package split

import (
	"bytes"
	"errors"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/bridge/internal/source"
)

// A Cell is parsed code.
type Cell struct {
	// Name is what positions call the cell.
	Name string
	// Program is set if the cell starts with a package clause and has no statements.
	Program bool
	// Trusted is as in kernel.Cell.
	Trusted bool
	Imports []*ast.ImportSpec
	// Declarations include var declarations only if there are no statements, since
	// among statements they must run in their turn; but see liftInitializers.
	Declarations []ast.Decl
	Statements   []ast.Stmt
	// Magics are the lines that are not Go, in order.
	Magics []Magic
	// Quiet is set if the cell ends with a semicolon, which hides its value.
	Quiet bool
	// Start and End enclose the statements.
	Start, End token.Pos
	// DeclarationsStart is to the declarations what Start is to the statements: the cell's first byte.
	DeclarationsStart token.Pos
}

// A Magic is a line that starts with % or !.
type Magic struct {
	Text string
	// Pos is its place among the statements.
	Pos token.Pos
	// Leading is set if no code comes before it.
	Leading bool
}

// Parse parses a cell. isName tells whether the notebook knows an identifier, which is
// how !done is told from the shell command !ls. The error is a source.Problems, and
// comes with as much of the cell as could be parsed.
func Parse(files *source.Set, name, text string, isName func(string) bool) (*Cell, error) {
	if len(text) > maxBytes {
		cell, _ := Parse(files, name, "", isName)
		return cell, source.Problems{{Pos: cell.Start, Message: tooLong}}
	}
	pieces := cut(text, isName)
	hasStatements := slices.ContainsFunc(pieces, func(p piece) bool { return p.kind == statement })
	declarations, statements := blank(text), blank(text)
	cell := &Cell{Name: name}
	for _, p := range pieces {
		switch {
		case p.kind == clause:
			cell.Program = !hasStatements
		case p.kind == statement, p.kind == variable && hasStatements:
			copy(statements[p.start:], text[p.start:p.end])
			cell.Quiet = strings.HasSuffix(text[p.start:p.end], ";")
		case p.kind != magic:
			copy(declarations[p.start:], text[p.start:p.end])
		}
	}
	var problems source.Problems
	parse := func(head string, body []byte, tail string) (*ast.File, token.Pos) {
		head += "\n//line " + name + ":1:1\n"
		base := token.Pos(files.Base())
		file, err := parser.ParseFile(files.FileSet, "", head+string(body)+tail, parser.SkipObjectResolution)
		files.Remember(base, text)
		var list scanner.ErrorList
		errors.As(err, &list)
		for _, e := range list {
			if !strings.Contains(e.Msg, "imports must appear before") {
				offset := min(max(e.Pos.Offset-len(head), 0), len(strings.TrimRight(text, " \t\r\n")))
				problems = append(problems, source.Problem{Pos: base + token.Pos(len(head)+offset), Message: "syntax error: " + e.Msg})
			}
		}
		// The parser has a depth limit of its own, and gives up with an empty file there as after many errors.
		if pos := tooDeepAt(file); pos.IsValid() || len(list) > 0 && strings.Contains(list[len(list)-1].Msg, "nesting depth") {
			problems, file = source.Problems{{Pos: max(pos, base+token.Pos(len(head))), Message: tooDeep}}, new(ast.File)
		}
		return file, base + token.Pos(len(head))
	}
	file, start := parse("package main", declarations, "")
	cell.Imports, cell.DeclarationsStart = file.Imports, start
	for _, d := range file.Decls {
		if general, ok := d.(*ast.GenDecl); !ok || general.Tok != token.IMPORT {
			cell.Declarations = append(cell.Declarations, d)
		}
	}
	file, cell.Start = parse("package main; func _() {", statements, "\n}")
	cell.End = cell.Start + token.Pos(len(text)+1)
	if len(file.Decls) > 0 {
		for _, statement := range file.Decls[0].(*ast.FuncDecl).Body.List {
			cell.Statements = append(cell.Statements, ungroup(statement)...)
		}
	}
	if len(problems) == 0 {
		cell.liftInitializers()
	}
	leading := true
	for _, p := range pieces {
		if leading = leading && p.kind == magic; p.kind == magic {
			cell.Magics = append(cell.Magics, Magic{strings.TrimSpace(text[p.start:p.end]), cell.Start + token.Pos(p.start), leading})
		}
	}
	if problem, found := unbalanced(text, pieces); found {
		problem.Pos += cell.Start
		return cell, source.Problems{problem}
	}
	if len(problems) > 0 {
		// What follows a syntax error is mostly its echo.
		first := problems.Sorted(files)[0]
		first.Hint = foreignHint(text, pieces, files.Position(first.Pos))
		return cell, source.Problems{first}
	}
	return cell, nil
}

// ungroup makes a statement of each line of a var group, so that each is bound before the next can take its address.
func ungroup(statement ast.Stmt) []ast.Stmt {
	declaration, ok := statement.(*ast.DeclStmt)
	if !ok {
		return []ast.Stmt{statement}
	}
	group, ok := declaration.Decl.(*ast.GenDecl)
	if !ok || group.Tok != token.VAR {
		return []ast.Stmt{statement}
	}
	var parts []ast.Stmt
	for _, spec := range group.Specs {
		parts = append(parts, &ast.DeclStmt{Decl: &ast.GenDecl{TokPos: spec.Pos(), Tok: token.VAR, Specs: []ast.Spec{spec}}})
	}
	return parts
}

// blank returns text with only its line ends left.
func blank(text string) []byte {
	blanked := bytes.Repeat([]byte{' '}, len(text))
	for i := range len(text) {
		if text[i] == '\n' {
			blanked[i] = '\n'
		}
	}
	return blanked
}
