package mcmc

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// An array is the quantities whose names differ only in their indices, such as theta[1,2], or else a single one.
type array struct {
	name string
	// labels has the indices of each dimension: whole numbers in rising order, or words in the order of the names.
	labels [][]string
	// elements are positions among the names, and places gives each one's position in each dimension.
	elements []int
	places   [][]int
}

// arraysOf sorts names into arrays, which stand in the order of their first elements.
func arraysOf(names []string) []*array {
	var arrays []*array
	byName := make(map[string]*array)
	indices := make([]string, len(names))
	for j, name := range names {
		base, index, found := strings.Cut(name, "[")
		index, closed := strings.CutSuffix(index, "]")
		if !found || !closed || base == "" || index == "" {
			arrays = append(arrays, &array{name: name, elements: []int{j}, places: [][]int{nil}})
			continue
		}
		if byName[base] == nil {
			byName[base] = &array{name: base}
			arrays = append(arrays, byName[base])
		}
		indices[j] = index
		byName[base].elements = append(byName[base].elements, j)
	}
	for _, a := range byName {
		// Commas part the dimensions unless they seem to be part of labels, as in city[Paris, Texas].
		commas := strings.Count(indices[a.elements[0]], ",")
		isGrid := !slices.ContainsFunc(a.elements, func(j int) bool { return strings.Count(indices[j], ",") != commas })
		if isGrid {
			a.place(func(j int) []string { return strings.Split(indices[j], ",") })
		}
		if !isGrid || a.size() > mostCellsPerElement*float64(len(a.elements)) {
			a.place(func(j int) []string { return indices[j : j+1] })
		}
	}
	return arrays
}

// mostCellsPerElement leaves room for the triangle of a matrix. A sparser array gets one dimension.
const mostCellsPerElement = 3

// place fills in the labels and places, given each element's indices.
func (a *array) place(indicesOf func(j int) []string) {
	indices := make([][]string, len(a.elements))
	for k, j := range a.elements {
		indices[k] = indicesOf(j)
	}
	a.labels = make([][]string, len(indices[0]))
	a.places = make([][]int, len(a.elements))
	for dim := range a.labels {
		position := make(map[string]int)
		var labels []string
		for _, index := range indices {
			if _, seen := position[index[dim]]; !seen {
				position[index[dim]] = 0
				labels = append(labels, index[dim])
			}
		}
		if integers(labels) != nil {
			slices.SortFunc(labels, func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
		}
		for i, label := range labels {
			position[label] = i
		}
		for k, index := range indices {
			a.places[k] = append(a.places[k], position[index[dim]])
		}
		a.labels[dim] = labels
	}
}

// integers returns the labels as numbers, or nil unless each is a count in its plain spelling.
func integers(labels []string) []int64 {
	numbers := make([]int64, len(labels))
	for i, label := range labels {
		n, err := strconv.ParseInt(label, 10, 64)
		if err != nil || n < 0 || strconv.FormatInt(n, 10) != label {
			return nil
		}
		numbers[i] = n
	}
	return numbers
}

// size counts the cells of the array, some of which may have no element.
func (a *array) size() float64 {
	size := 1.0
	for _, labels := range a.labels {
		size *= float64(len(labels))
	}
	return size
}

// isPositional reports whether the array has every element, and each index counts from 1.
func (a *array) isPositional() bool {
	for _, labels := range a.labels {
		for i, label := range labels {
			if label != strconv.Itoa(i+1) {
				return false
			}
		}
	}
	return len(a.labels) > 0 && a.size() == float64(len(a.elements))
}

// cells returns the element in each cell, or -1. The first index runs fastest if byColumn is set,
// and otherwise the last.
func (a *array) cells(byColumn bool) []int {
	cells := slices.Repeat([]int{-1}, int(a.size()))
	for k, place := range a.places {
		at := 0
		for dim := range place {
			if byColumn {
				dim = len(place) - 1 - dim
			}
			at = at*len(a.labels[dim]) + place[dim]
		}
		cells[at] = a.elements[k]
	}
	return cells
}

// A namer hands out names that differ.
type namer map[string]bool

// take returns name, with a number after it if it is taken already.
func (n namer) take(name string) string {
	free := name
	for k := 2; n[free]; k++ {
		free = name + "_" + strconv.Itoa(k)
	}
	n[free] = true
	return free
}
