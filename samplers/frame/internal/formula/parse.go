// Package formula parses R's model formulas (Chambers and Hastie 1992, ch. 2)
// and expands them into terms. It knows nothing of data.
package formula

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Kind is a sort of expression.
type Kind int

// The kinds of expression.
const (
	Name     Kind = iota // a column
	Number               // a numeric constant
	String               // a text constant
	Dot                  // all the other columns
	Operator             // a unary or binary operator, or "(" round one argument
	Call                 // a function
)

// An Expr is a node of a formula's syntax tree.
type Expr struct {
	Kind Kind
	// Text is the name, constant, operator or function.
	Text  string
	Value float64 // of a Number
	Args  []*Expr
	// Keyword is set on an argument given as keyword = value.
	Keyword string
}

// Label names an expression as R does, but for a lone column, which has no back quotes.
func (e *Expr) Label() string {
	if e.Kind == Name {
		return e.Text
	}
	return e.String()
}

func (e *Expr) String() string {
	args := make([]string, len(e.Args))
	for i, a := range e.Args {
		if args[i] = a.String(); a.Keyword != "" {
			args[i] = a.Keyword + " = " + args[i]
		}
	}
	switch {
	case e.Kind == Name && (e.Text == "." || e.Text == "" || numberLength(e.Text) > 0 || nameLength(e.Text) < len(e.Text)):
		return "`" + e.Text + "`"
	case e.Kind == String:
		return strconv.Quote(e.Text)
	case e.Kind == Call:
		return e.Text + "(" + strings.Join(args, ", ") + ")"
	case e.Kind != Operator:
		return e.Text
	case e.Text == "(":
		return "(" + args[0] + ")"
	case len(args) == 1:
		return e.Text + args[0]
	case e.Text == "^" || e.Text == "/" || e.Text == ":":
		return args[0] + e.Text + args[1]
	}
	return args[0] + " " + e.Text + " " + args[1]
}

// Columns lists the columns that e uses. They may repeat.
func (e *Expr) Columns() []string {
	if e.Kind == Name {
		return []string{e.Text}
	}
	var names []string
	for _, a := range e.Args {
		names = append(names, a.Columns()...)
	}
	return names
}

// binding returns R's precedence of a binary operator, or 0.
func binding(operator string) int {
	switch operator {
	case "|":
		return 1
	case "&":
		return 2
	case "==", "!=", "<", "<=", ">", ">=":
		return notBinding + 1
	case "+", "-":
		return 5
	case "*", "/":
		return 6
	case "%in%":
		return 7
	case ":":
		return 8
	case "^":
		return signBinding + 1
	}
	return 0
}

const (
	notBinding  = 3
	signBinding = 9
	maxDepth    = 200
	maxBytes    = 1 << 20
	maxTokens   = 50_000
)

// A parser climbs precedences over tokens, which are childless Exprs.
type parser struct {
	tokens []*Expr
	depth  int
}

// parse returns the two sides of a formula. The left may be nil.
func parse(text string) (left, right *Expr, err error) {
	if len(text) > maxBytes {
		return nil, nil, fmt.Errorf("it is longer than the limit of %d MB; a dot stands for all the other columns", maxBytes>>20)
	}
	p := new(parser)
	if p.tokens, err = tokenize(text); err != nil {
		return nil, nil, err
	}
	if !slices.ContainsFunc(p.tokens, func(t *Expr) bool { return t.Kind == Operator && t.Text == "~" }) {
		return nil, nil, errors.New(`there is no ~; write it as "y ~ x1 + x2"`)
	}
	if p.operator() != "~" {
		if left, err = p.expression(1); err != nil {
			return nil, nil, err
		}
	}
	if !p.accept("~") {
		return nil, nil, p.unexpected("~")
	}
	if right, err = p.expression(1); err == nil && len(p.tokens) > 0 {
		err = p.unexpected("an operator")
	}
	return left, right, err
}

// operator returns the next token if it is punctuation, or "".
func (p *parser) operator() string {
	if len(p.tokens) == 0 || p.tokens[0].Kind != Operator {
		return ""
	}
	return p.tokens[0].Text
}

func (p *parser) accept(operator string) bool {
	if p.operator() != operator {
		return false
	}
	p.tokens = p.tokens[1:]
	return true
}

func (p *parser) unexpected(wanted string) error {
	if len(p.tokens) == 0 {
		return fmt.Errorf("it ends where %s should follow", wanted)
	}
	hint := ""
	if p.operator() == "" {
		hint = "; a name with spaces or signs goes in `back quotes`"
	}
	return fmt.Errorf("%q stands where %s should%s", p.tokens[0].Text, wanted, hint)
}

func (p *parser) expression(least int) (*Expr, error) {
	if p.depth++; p.depth > maxDepth {
		return nil, fmt.Errorf("it is nested too deeply; the limit is %d levels", maxDepth)
	}
	defer func() { p.depth-- }()
	left, err := p.operand()
	for err == nil && binding(p.operator()) >= least {
		op := p.operator()
		p.accept(op)
		next := binding(op) + 1
		if op == "^" {
			next-- // it groups to the right
		}
		var right *Expr
		right, err = p.expression(next)
		left = &Expr{Kind: Operator, Text: op, Args: []*Expr{left, right}}
	}
	return left, err
}

func (p *parser) operand() (*Expr, error) {
	op := p.operator()
	if least, prefix := map[string]int{"(": 1, "!": notBinding, "-": signBinding, "+": signBinding}[op]; prefix {
		p.accept(op)
		inner, err := p.expression(least)
		if err == nil && op == "(" && !p.accept(")") {
			err = p.unexpected(")")
		}
		return &Expr{Kind: Operator, Text: op, Args: []*Expr{inner}}, err
	}
	if op != "" || len(p.tokens) == 0 {
		return nil, p.unexpected("a column")
	}
	e := p.tokens[0]
	p.tokens = p.tokens[1:]
	if e.Kind == Name && p.accept("(") {
		e.Kind = Call
		return e, p.arguments(e)
	}
	return e, nil
}

func (p *parser) arguments(call *Expr) error {
	for {
		keyword := ""
		if t := p.tokens; len(t) > 1 && t[0].Kind == Name && t[1].Kind == Operator && t[1].Text == "=" {
			keyword, p.tokens = t[0].Text, t[2:]
		}
		arg, err := p.expression(1)
		if err != nil {
			return err
		}
		arg.Keyword = keyword
		call.Args = append(call.Args, arg)
		if p.accept(")") {
			return nil
		}
		if !p.accept(",") {
			return p.unexpected(")")
		}
	}
}

func tokenize(text string) ([]*Expr, error) {
	var tokens []*Expr
	for text = strings.TrimSpace(text); text != ""; text = strings.TrimSpace(text) {
		if len(tokens) == maxTokens {
			return nil, fmt.Errorf("it has more than the limit of %d names and signs; a dot stands for all the other columns", maxTokens)
		}
		token, size, err := nextToken(text)
		if err != nil {
			return nil, err
		}
		tokens, text = append(tokens, token), text[size:]
	}
	return tokens, nil
}

func nextToken(text string) (token *Expr, size int, err error) {
	if quote := text[0]; quote == '`' || quote == '"' || quote == '\'' {
		inner, _, closed := strings.Cut(text[1:], text[:1])
		if !closed {
			return nil, 0, fmt.Errorf("the quote in %s is never closed", text)
		}
		token = &Expr{Kind: String, Text: inner}
		if quote == '`' {
			token.Kind = Name
		}
		return token, len(inner) + 2, nil
	}
	if n := numberLength(text); n > 0 {
		value, err := strconv.ParseFloat(text[:n], 64)
		if err != nil {
			return nil, 0, fmt.Errorf("%s is not a number", text[:n])
		}
		return &Expr{Kind: Number, Text: text[:n], Value: value}, n, nil
	}
	if n := nameLength(text); text[:n] == "." {
		return &Expr{Kind: Dot, Text: "."}, n, nil
	} else if n > 0 {
		return &Expr{Kind: Name, Text: text[:n]}, n, nil
	}
	if strings.HasPrefix(text, "**") {
		return &Expr{Kind: Operator, Text: "^"}, 2, nil
	}
	for op := range strings.FieldsSeq("%in% == != <= >= < > = ! ~ + - * / : ^ ( ) , & |") {
		if strings.HasPrefix(text, op) {
			return &Expr{Kind: Operator, Text: op}, len(op), nil
		}
	}
	r, _ := utf8.DecodeRuneInString(text)
	return nil, 0, fmt.Errorf("%q has no meaning in it; a name with spaces or signs goes in `back quotes`", r)
}

func nameLength(text string) int {
	return len(text) - len(strings.TrimLeftFunc(text, func(r rune) bool {
		return r == '.' || r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
	}))
}

func numberLength(text string) int {
	const digits = "0123456789"
	startsWithDigit := func(s string) bool { return s != "" && strings.IndexByte(digits, s[0]) >= 0 }
	if !startsWithDigit(strings.TrimPrefix(text, ".")) {
		return 0
	}
	rest := strings.TrimLeft(text, digits+".")
	if len(rest) > 1 && (rest[0] == 'e' || rest[0] == 'E') {
		power := rest[1:]
		if power[0] == '-' || power[0] == '+' {
			power = power[1:]
		}
		if startsWithDigit(power) {
			rest = strings.TrimLeft(power, digits)
		}
	}
	return len(text) - len(rest)
}
