package regress

import (
	"slices"
)

// Distinct returns a column's values in rising order. For a constant it returns nil, and
// adds a remark unless that is the intercept.
func Distinct(name string, column []float64, remarks *[]string) []float64 {
	distinct := slices.Compact(slices.Sorted(slices.Values(column)))
	if len(distinct) > 1 {
		return distinct
	}
	if name != "(Intercept)" {
		*remarks = append(*remarks, name+" is constant, and was left out.")
	}
	return nil
}
