package rdata

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
	"github.com/ergodic/ergodic/samplers/frame/internal/typed"
	"github.com/ergodic/ergodic/samplers/internal/cursor"
)

// The limits on a file.
const (
	deepest     = 1000
	mostObjects = 4_000_000
)

// A kind is the type of an object, as "R Internals", §1.1.1 and §1.8, numbers them.
type kind uint8

const (
	symbol      kind = 1
	pairList    kind = 2
	closure     kind = 3
	environment kind = 4
	promise     kind = 5
	call        kind = 6
	special     kind = 7
	builtin     kind = 8
	characters  kind = 9
	logical     kind = 10
	integer     kind = 13
	double      kind = 14
	complexes   kind = 15
	text        kind = 16
	dots        kind = 17
	list        kind = 19
	expression  kind = 20
	bytecode    kind = 21
	pointer     kind = 22
	weak        kind = 23
	raw         kind = 24
	s4          kind = 25

	alternative    kind = 238
	attributedList kind = 239
	attributedCall kind = 240
	baseEnv        kind = 241
	emptyEnv       kind = 242
	sharedUse      kind = 243
	sharedCode     kind = 244
	persistent     kind = 247
	packageEnv     kind = 248
	namespace      kind = 249
	baseNamespace  kind = 250
	missingArg     kind = 251
	unbound        kind = 252
	globalEnv      kind = 253
	null           kind = 254
	reference      kind = 255
)

// The flags beside an object's kind.
const (
	hasAttributes = 1 << 9
	hasTag        = 1 << 10
	isLatin1      = 1 << 14
	isUTF8        = 1 << 15
)

// An object keeps only what a table may need. Code and environments are passed over, and never run.
type object struct {
	kind kind
	// name is that of a symbol.
	name string
	// numbers are those of a logical, integer or double vector, with NaN where missing.
	numbers []float64
	texts   *typed.Texts
	// items are those of a list or a pair list, and tags the names in a pair list.
	items      []*object
	tags       []string
	attributes *object
}

func (o *object) attribute(name string) *object {
	if o.attributes != nil {
		if at := slices.Index(o.attributes.tags, name); at >= 0 {
			return o.attributes.items[at]
		}
	}
	return &object{kind: null}
}

func (o *object) strings() []string {
	if o.texts == nil {
		return nil
	}
	all := make([]string, len(o.texts.Codes))
	for i := range all {
		all[i] = o.texts.At(i)
	}
	return all
}

func (o *object) inherits(class string) bool {
	return slices.Contains(o.attribute("class").strings(), class)
}

func (o *object) length() int {
	if o.texts != nil {
		return len(o.texts.Codes)
	}
	return len(o.numbers) + len(o.items)
}

// A parser reads objects.
type parser struct {
	stream
	table          *typed.Table
	references     []*object
	depth, objects int
}

// enter counts a step down into an object. Unless it fails, the caller must step up again.
func (p *parser) enter() bool {
	if p.objects++; p.depth >= deepest || p.objects > mostObjects {
		p.Fail(fmt.Errorf("the file is nested more than %d deep, or has more than %d objects; save the data frame alone",
			deepest, mostObjects))
	}
	if p.Err == nil {
		p.depth++
	}
	return p.Err == nil
}

func (p *parser) object() *object { return p.objectOf(p.integer()) }

func (p *parser) skip(n int) {
	for ; n > 0 && p.Err == nil; n-- {
		p.object()
	}
}

func (p *parser) objectOf(flags int) *object {
	o := &object{kind: kind(flags)}
	if !p.enter() {
		return o
	}
	defer func() { p.depth-- }()
	switch o.kind {
	case null, emptyEnv, baseEnv, globalEnv, unbound, missingArg, baseNamespace:
	case reference:
		index := flags >> 8
		if index == 0 {
			index = p.integer()
		}
		if index >= 1 && index <= len(p.references) {
			return p.references[index-1]
		}
		p.Fail(cursor.ErrShort)
	case symbol:
		o.name = p.characters(p.integer())
		p.references = append(p.references, o)
	case persistent, packageEnv, namespace:
		p.integer()
		p.skip(p.integer())
		p.references = append(p.references, o)
	case environment:
		p.integer()
		p.references = append(p.references, o)
		p.skip(4)
	case pairList, call, closure, promise, dots:
		p.pairs(o, flags)
	case alternative:
		return p.alternative()
	default:
		if p.vector(o, flags); flags&hasAttributes != 0 {
			o.attributes = p.object()
		}
	}
	return o
}

// pairs reads a chain of cells in a loop, so that a long one does not count as deep.
func (p *parser) pairs(o *object, flags int) {
	for p.Err == nil {
		if flags&hasAttributes != 0 {
			p.object()
		}
		tag := ""
		if flags&hasTag != 0 {
			tag = p.object().name
		}
		o.items = append(o.items, p.object())
		o.tags = append(o.tags, tag)
		if flags = p.integer(); kind(flags) != pairList {
			p.objectOf(flags)
			return
		}
	}
}

func (p *parser) characters(flags int) string {
	if kind(flags) != characters {
		p.Fail(cursor.ErrShort)
	}
	n := p.integer()
	switch {
	case n == -1:
		return ""
	case flags&isLatin1 != 0:
		return typed.Latin(p.text(n))
	case flags&isUTF8 != 0:
		return p.text(n)
	}
	return p.table.Decode(p.text(n))
}

// reserve returns n, or 0 if that many more cells are over the limit.
func (p *parser) reserve(n int) int {
	if err := p.table.Reserve(n, 1); err != nil {
		p.Fail(err)
		return 0
	}
	return n
}

func (p *parser) vector(o *object, flags int) {
	switch o.kind {
	case logical, integer:
		o.numbers = make([]float64, p.reserve(p.length(4)))
		for i := range o.numbers {
			n := p.integer()
			if o.numbers[i] = float64(n); n == missingInteger {
				o.numbers[i] = math.NaN()
			}
		}
	case double:
		o.numbers = make([]float64, p.reserve(p.length(8)))
		for i := range o.numbers {
			o.numbers[i] = p.real()
		}
	case text:
		o.texts = new(typed.Texts)
		for range p.reserve(p.length(8)) {
			o.texts.Add(p.characters(p.integer()))
		}
	case list, expression:
		for n := p.length(4); n > 0 && p.Err == nil; n-- {
			o.items = append(o.items, p.object())
		}
	case complexes:
		for range 2 * p.length(16) {
			p.real()
		}
	case raw:
		p.skipBytes(p.length(1))
	case characters:
		p.characters(flags)
	case special, builtin:
		p.text(p.integer())
	case pointer:
		p.references = append(p.references, o)
		p.skip(2)
	case weak:
		p.references = append(p.references, o)
	case bytecode:
		p.integer()
		p.skipCode(bytecode)
	case s4:
	default:
		p.Fail(fmt.Errorf("the file holds an R object of type %d, which is not read, or it is damaged", o.kind))
	}
}

// skipCode passes over a part of a compiled function.
func (p *parser) skipCode(k kind) {
	if !p.enter() {
		return
	}
	defer func() { p.depth-- }()
	switch k {
	case bytecode:
		p.object()
		for n := p.integer(); n > 0 && p.Err == nil; n-- {
			p.skipCode(kind(p.integer()))
		}
	case sharedUse:
		p.integer()
	case sharedCode:
		p.integer()
		p.skipCode(kind(p.integer()))
	case pairList, call, attributedList, attributedCall:
		if k == attributedList || k == attributedCall {
			p.object()
		}
		p.object()
		p.skipCode(kind(p.integer()))
		p.skipCode(kind(p.integer()))
	default:
		p.object()
	}
}

// alternative reads a vector that is stored as a recipe, which R calls ALTREP.
func (p *parser) alternative() *object {
	info, state := p.object(), p.object()
	o := &object{kind: alternative}
	class := ""
	if len(info.items) > 0 {
		class = info.items[0].name
	}
	switch class {
	case "compact_intseq", "compact_realseq":
		if len(state.numbers) == 3 {
			if o.kind = double; class == "compact_intseq" {
				o.kind = integer
			}
			o.numbers = make([]float64, p.reserve(int(state.numbers[0])))
			for i := range o.numbers {
				o.numbers[i] = state.numbers[1] + float64(i)*state.numbers[2]
			}
		}
	case "wrap_logical", "wrap_integer", "wrap_real", "wrap_string", "wrap_list":
		if len(state.items) > 0 {
			*o = *state.items[0]
		}
	case "deferred_string":
		const cellsPerString = 10 // for its memory
		if len(state.items) > 0 && p.table.Reserve(len(state.items[0].numbers), cellsPerString) != nil {
			p.Fail(tabular.ErrCells())
		} else if len(state.items) > 0 {
			o.kind, o.texts = text, new(typed.Texts)
			for _, x := range state.items[0].numbers {
				o.texts.Add(asCharacter(x, state.items[0].kind))
			}
		}
	}
	o.attributes = p.object()
	return o
}

// asCharacter writes a number as R does: to 15 digits, and a double with an exponent if that is shorter.
func asCharacter(x float64, k kind) string {
	if math.IsInf(x, 1) {
		return "Inf"
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', 14, 64), 64) // A formatted number parses.
	fixed := typed.FormatNumber(x)
	if scientific := strconv.FormatFloat(x, 'e', -1, 64); k == double && len(scientific) < len(fixed) {
		return scientific
	}
	return fixed
}
