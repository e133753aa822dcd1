package tracer

// A bitmap has a bit for each address.
type bitmap struct {
	pages map[uintptr]*page
	// last is the page with the number lastNumber, if it is not nil.
	last       *page
	lastNumber uintptr
}

const (
	bitsPerWord = 64
	pageSize    = 1 << 13
)

type page [pageSize / bitsPerWord]uint64

func (b *bitmap) page(number uintptr) *page {
	if b.last != nil && number == b.lastNumber {
		return b.last
	}
	if b.pages == nil {
		b.pages = map[uintptr]*page{}
	}
	p := b.pages[number]
	if p == nil {
		p = new(page)
		b.pages[number] = p
	}
	b.last, b.lastNumber = p, number
	return p
}

// mark sets the bits of size addresses, and reports whether all were set already.
func (b *bitmap) mark(start, size uintptr) (wasMarked bool) {
	wasMarked = true
	for size > 0 {
		shift := start % bitsPerWord
		width := min(size, bitsPerWord-shift)
		bits := (uint64(1)<<width - 1) << shift
		word := &b.page(start / pageSize)[start%pageSize/bitsPerWord]
		wasMarked = wasMarked && *word&bits == bits
		*word |= bits
		start, size = start+width, size-width
	}
	return wasMarked
}
