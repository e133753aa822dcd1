package regress

import (
	"encoding/binary"
	"hash/crc32"
	"math"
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

// Checksum lets an Identity tell apart models that differ only in their numbers, or in the order of those.
func Checksum(columns ...[]float64) uint32 {
	var bytes []byte
	for _, v := range slices.Concat(columns...) {
		bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(v))
	}
	return crc32.ChecksumIEEE(bytes)
}
