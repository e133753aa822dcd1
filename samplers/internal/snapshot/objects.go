package snapshot

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"sort"
	"unsafe"
)

// An object is a row of values in memory, or a map.
type object struct {
	base  unsafe.Pointer
	of    *layout
	count int
	// isMap is set if base is a map, whose type is of.
	isMap bool
	// number is its place among the objects that were found together.
	number int
}

func (o *object) size() uintptr  { return uintptr(o.count) * o.of.typ.Size() }
func (o *object) start() uintptr { return uintptr(o.base) }
func (o *object) end() uintptr   { return o.start() + o.size() }

func (o *object) at(i int) unsafe.Pointer { return unsafe.Add(o.base, uintptr(i)*o.of.typ.Size()) }

// entries returns a map as a value.
func (o *object) entries() reflect.Value {
	return reflect.NewAt(o.of.typ, unsafe.Pointer(&o.base)).Elem()
}

// has reports whether n values of a type, in a row, lie at the offset.
func (o *object) has(offset uintptr, of *layout, n int) bool {
	if o.isMap || offset > o.size() || uintptr(n) > (o.size()-offset)/of.typ.Size() {
		return false
	}
	return o.of.isFlat && of.isFlat || holds(o.of.typ, offset, of.typ, n)
}

// objects do not overlap.
type objects struct {
	list      []*object
	byAddress []*object
	maps      map[unsafe.Pointer]*object
}

// around returns the object in which an address lies, or nil.
func (all objects) around(p unsafe.Pointer) *object {
	i := sort.Search(len(all.byAddress), func(i int) bool { return all.byAddress[i].end() > uintptr(p) })
	if i < len(all.byAddress) && all.byAddress[i].start() <= uintptr(p) {
		return all.byAddress[i]
	}
	return nil
}

// gather joins the rows that overlap, and numbers the objects in the order in which they were first found.
func gather(found []*object) (objects, error) {
	all := objects{maps: map[unsafe.Pointer]*object{}}
	var rows []*object
	for _, o := range found {
		if o.isMap {
			all.maps[o.base] = o
			all.list = append(all.list, o)
		} else {
			rows = append(rows, o)
		}
	}
	slices.SortFunc(rows, func(a, b *object) int {
		return cmp.Or(cmp.Compare(a.start(), b.start()), a.number-b.number)
	})
	for len(rows) > 0 {
		n, end := 1, rows[0].end()
		for ; n < len(rows) && rows[n].start() < end; n++ {
			end = max(end, rows[n].end())
		}
		whole := cover(rows[:n], end)
		if whole == nil {
			return all, fmt.Errorf("the memory of a %v is also in use as another type", rows[0].of.typ)
		}
		all.byAddress = append(all.byAddress, whole)
		rows = rows[n:]
	}
	all.list = append(all.list, all.byAddress...)
	slices.SortFunc(all.list, func(a, b *object) int { return a.number - b.number })
	for number, o := range all.list {
		o.number = number
	}
	return all, nil
}

// cover returns an object that has all the rows, which overlap and are sorted, or nil if none of their types will do.
func cover(rows []*object, end uintptr) *object {
	if len(rows) == 1 {
		return rows[0]
	}
	first := rows[0]
	size := end - first.start()
	number := slices.MinFunc(rows, func(a, b *object) int { return a.number - b.number }).number
	for _, row := range rows {
		whole := &object{base: first.base, of: row.of, count: int(size / row.of.typ.Size()), number: number}
		lacks := func(o *object) bool { return !whole.has(o.start()-first.start(), o.of, o.count) }
		if !slices.ContainsFunc(rows, lacks) {
			return whole
		}
	}
	return nil
}
