package mathml

import (
	"strings"
	"unicode/utf8"
)

// lookUp searches a table of name:value entries. The tables are constants, which cost nothing at start-up.
func lookUp(table, name string) (value string, ok bool) {
	for entry := range strings.FieldsSeq(table) {
		if value, ok := strings.CutPrefix(entry, name+":"); ok && name != "" {
			return value, true
		}
	}
	return "", false
}

const symbols = `
	alpha:α beta:β gamma:γ delta:δ epsilon:ϵ varepsilon:ε zeta:ζ eta:η theta:θ vartheta:ϑ iota:ι kappa:κ
	varkappa:ϰ lambda:λ mu:μ nu:ν xi:ξ omicron:ο pi:π varpi:ϖ rho:ρ varrho:ϱ sigma:σ varsigma:ς tau:τ
	upsilon:υ phi:ϕ varphi:φ chi:χ psi:ψ omega:ω
	Gamma:Γ Delta:Δ Theta:Θ Lambda:Λ Xi:Ξ Pi:Π Sigma:Σ Upsilon:Υ Phi:Φ Psi:Ψ Omega:Ω
	ell:ℓ hbar:ℏ aleph:ℵ Re:ℜ Im:ℑ imath:ı jmath:ȷ infty:∞ partial:∂ nabla:∇ emptyset:∅ varnothing:∅
	forall:∀ exists:∃ nexists:∄ neg:¬ lnot:¬ top:⊤ intercal:⊤ bot:⊥ prime:′ dagger:† ddagger:‡ triangle:△
	square:□ Box:□ blacksquare:■ angle:∠ checkmark:✓ degree:°
	dots:… ldots:… dotsc:… cdots:⋯ dotsb:⋯ vdots:⋮ ddots:⋱
	pm:± mp:∓ times:× div:÷ cdot:⋅ ast:∗ star:⋆ circ:∘ bullet:∙ diamond:⋄ oplus:⊕ ominus:⊖ otimes:⊗ odot:⊙
	oslash:⊘ cup:∪ cap:∩ sqcup:⊔ uplus:⊎ vee:∨ lor:∨ wedge:∧ land:∧ setminus:∖ smallsetminus:∖ colon::
	le:≤ leq:≤ ge:≥ geq:≥ leqslant:⩽ geqslant:⩾ lt:< gt:> ne:≠ neq:≠ ll:≪ gg:≫ lesssim:≲ gtrsim:≳ nleq:≰ ngeq:≱
	sim:∼ nsim:≁ simeq:≃ approx:≈ cong:≅ equiv:≡ asymp:≍ propto:∝ doteq:≐ triangleq:≜ coloneqq:≔ eqqcolon:≕
	prec:≺ succ:≻ preceq:⪯ succeq:⪰ in:∈ notin:∉ ni:∋ subset:⊂ supset:⊃ subseteq:⊆ supseteq:⊇ subsetneq:⊊
	mid:∣ nmid:∤ parallel:∥ perp:⟂ vdash:⊢ models:⊨ therefore:∴ because:∵
	to:→ rightarrow:→ gets:← leftarrow:← leftrightarrow:↔ Rightarrow:⇒ Leftarrow:⇐ Leftrightarrow:⇔ mapsto:↦
	longrightarrow:⟶ longleftarrow:⟵ longleftrightarrow:⟷ Longrightarrow:⟹ Longleftarrow:⟸ Longleftrightarrow:⟺
	longmapsto:⟼ implies:⟹ impliedby:⟸ iff:⟺ uparrow:↑ downarrow:↓ nearrow:↗ searrow:↘ hookrightarrow:↪
	rightsquigarrow:⇝ leadsto:⇝ rightleftharpoons:⇌ rightleftarrows:⇄
	sum:∑ prod:∏ coprod:∐ bigcup:⋃ bigcap:⋂ bigoplus:⨁ bigotimes:⨂ bigvee:⋁ bigwedge:⋀ int:∫ iint:∬ iiint:∭ oint:∮
	{:{ }:} lbrace:{ rbrace:} lbrack:[ rbrack:] langle:⟨ rangle:⟩ lfloor:⌊ rfloor:⌋ lceil:⌈ rceil:⌉
	vert:| lvert:| rvert:| |:‖ Vert:‖ lVert:‖ rVert:‖ backslash:\ %:% $:$ #:# &:& _:_`

// spaces are in em.
const spaces = `,:0.167 thinspace:0.167 ::0.222 >:0.222 ;:0.278 !:-0.167 enspace:0.5 quad:1 qquad:2`

// functions says where each one's subscript goes in a display.
const functions = `
	log:side ln:side lg:side exp:side sin:side cos:side tan:side cot:side sec:side csc:side arcsin:side arccos:side
	arctan:side sinh:side cosh:side tanh:side coth:side arg:side deg:side dim:side ker:side hom:side
	lim:under liminf:under limsup:under max:under min:under sup:under inf:under det:under gcd:under Pr:under
	argmax:under argmin:under`

const accents = `
	hat:ˆ widehat:^ tilde:˜ widetilde:~ dot:˙ ddot:¨ check:ˇ breve:˘ acute:´ grave:ˋ mathring:˚ vec:→
	overrightarrow:→ overleftarrow:← overbrace: underbrace: bar: overline: underline:`

// delimiterSizes are in em.
const delimiterSizes = `big:1.2 Big:1.8 bigg:2.4 Bigg:3`

const mathFonts = `
	mathrm:upright mathit:italic mathnormal: mathbf:bold boldsymbol:bold-italic bm:bold-italic pmb:bold-italic
	mathcal:script mathscr:script mathfrak:fraktur mathbb:double mathbbm:double mathds:double mathsf:sans mathtt:mono`

const textFonts = `text:upright textrm:upright textnormal:upright mbox:upright textbf:bold textit:italic emph:italic textsf:sans texttt:mono`

func fontSwitch(token string) (font, bool) {
	style, ok := lookUp(`\rm:upright \it:italic \bf:bold \cal:script \sf:sans \tt:mono`, token)
	return font(style), ok
}

// A font is an alphabet of Unicode's mathematical letters, the only means that MathML Core has.
type font string

const upright font = "upright"

// alphabets gives each font's A, 0 and Α, with a dash for those it lacks.
const alphabets = `bold:𝐀𝟎𝚨 italic:𝐴-𝛢 bold-italic:𝑨𝟎𝜜 script:𝒜-- fraktur:𝔄-- double:𝔸𝟘- sans:𝖠𝟢- mono:𝙰𝟶-`

// strays are the letters that Unicode had encoded elsewhere before it added the alphabets.
const strays = `italic:hℎ script:BℬEℰFℱHℋIℐLℒMℳRℛeℯgℊoℴ fraktur:CℭHℌIℑRℜZℨ double:CℂHℍNℕPℙQℚRℝZℤ`

func (f font) letter(r rune) rune {
	entry, ok := lookUp(alphabets, string(f))
	if !ok {
		return r
	}
	if pairs, _ := lookUp(strays, string(f)); isLetter(r) {
		if _, after, stray := strings.Cut(pairs, string(r)); stray {
			r, _ = utf8.DecodeRuneInString(after)
			return r
		}
	}
	starts := []rune(entry)
	latin, digit, greek := starts[0], starts[1], starts[2]
	const variants = "∂ϵϑϰϕϱϖ" // follow ω, and are each in their own place in Unicode
	switch {
	case r >= 'A' && r <= 'Z':
		return latin + r - 'A'
	case r >= 'a' && r <= 'z':
		return latin + 26 + r - 'a'
	case r >= '0' && r <= '9' && digit != '-':
		return digit + r - '0'
	case greek == '-':
		return r
	case r >= 'Α' && r <= 'Ω':
		return greek + r - 'Α'
	case r >= 'α' && r <= 'ω':
		return greek + 26 + r - 'α'
	case strings.ContainsRune(variants, r):
		return greek + 51 + rune(utf8.RuneCountInString(variants[:strings.IndexRune(variants, r)]))
	}
	return r
}
