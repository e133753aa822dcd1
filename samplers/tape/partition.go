package tape

import (
	"math/bits"
	"slices"
)

// partition groups the items that have the same key. Groups are in the order of their
// first items, and each keeps its items' order. They may share memory with items.
func partition[T any](items []T, key func(T) uint64) [][]T {
	var keys []uint64
	var sizes []int
	groupOf := make([]int32, len(items))
	table := make([]int32, 16) // of places in keys, from 1
	find := func(k uint64) *int32 {
		at := int(k * 0x9e3779b97f4a7c15 >> (65 - bits.Len(uint(len(table)))))
		for table[at] != 0 && keys[table[at]-1] != k {
			at = (at + 1) & (len(table) - 1)
		}
		return &table[at]
	}
	for i, item := range items {
		k := key(item)
		entry := find(k)
		if *entry == 0 {
			keys = append(keys, k)
			sizes = append(sizes, 0)
			*entry = int32(len(keys))
		}
		groupOf[i] = *entry - 1
		sizes[groupOf[i]]++
		if 2*len(keys) > len(table) {
			table = make([]int32, 4*len(table))
			for place, old := range keys {
				*find(old) = int32(place + 1)
			}
		}
	}
	if len(keys) == 1 {
		return [][]T{slices.Clip(items)}
	}
	groups, room := make([][]T, len(keys)), make([]T, len(items))
	for g, size := range sizes {
		groups[g], room = room[:0:size], room[size:]
	}
	for i, item := range items {
		groups[groupOf[i]] = append(groups[groupOf[i]], item)
	}
	return groups
}
