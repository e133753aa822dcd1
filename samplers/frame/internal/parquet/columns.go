package parquet

import (
	"encoding/hex"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
	"github.com/ergodic/ergodic/samplers/frame/internal/typed"
	"github.com/ergodic/ergodic/samplers/internal/cursor"
)

// A meaning is what a column's stored values stand for.
type meaning struct {
	date, instant, inUTC, duration, unsigned, half, uuid bool
	// perSecond is the number of an instant's or a duration's units in a second.
	perSecond int64
	decimal   bool
	scale     int
}

// meaning reads the logical type, or the converted type that older writers give instead.
func (l *leaf) meaning(field arrowField) (m meaning) {
	perSecond := func(unit format.TimeUnit) int64 {
		switch unit.Value.(type) {
		case *format.MilliSeconds:
			return 1e3
		case *format.MicroSeconds:
			return 1e6
		}
		return 1e9
	}
	switch logical := l.LogicalType.Value.(type) {
	case *format.DateType:
		return meaning{date: true}
	case *format.TimestampType:
		return meaning{instant: true, inUTC: logical.IsAdjustedToUTC, perSecond: perSecond(logical.Unit)}
	case *format.TimeType:
		return meaning{duration: true, perSecond: perSecond(logical.Unit)}
	case *format.DecimalType:
		return meaning{decimal: true, scale: int(logical.Scale)}
	case *format.IntType:
		return meaning{unsigned: !logical.IsSigned}
	case *format.Float16Type:
		return meaning{half: true}
	case *format.UUIDType:
		return meaning{uuid: true}
	}
	if !l.ConvertedType.Valid {
		return meaning{duration: field.perSecond > 0, perSecond: field.perSecond}
	}
	return map[deprecated.ConvertedType]meaning{
		deprecated.Date:            {date: true},
		deprecated.TimestampMillis: {instant: true, inUTC: true, perSecond: 1e3},
		deprecated.TimestampMicros: {instant: true, inUTC: true, perSecond: 1e6},
		deprecated.TimeMillis:      {duration: true, perSecond: 1e3},
		deprecated.TimeMicros:      {duration: true, perSecond: 1e6},
		deprecated.Decimal:         {decimal: true, scale: int(l.Scale.V)},
		deprecated.Uint32:          {unsigned: true},
		deprecated.Uint64:          {unsigned: true},
	}[l.ConvertedType.V]
}

// whole returns the signed number at a position in the batch.
func (l *leaf) whole(at int32) int64 {
	if l.Type.V == format.Int32 {
		return int64(int32(l.bits[at]))
	}
	return int64(l.bits[at])
}

func (l *leaf) numbers(value func(at int32) float64) []float64 {
	values := make([]float64, len(l.rows))
	for i, at := range l.rows {
		if values[i] = math.NaN(); at >= 0 {
			values[i] = value(at)
		}
	}
	return values
}

func (l *leaf) position(row int) int { return int(l.rows[row]) }

// texts spells each value of the batch, whose order is that of the dictionary if there is one.
func (l *leaf) texts(spell func(at int32) string) typed.Texts {
	spelt := make([]string, len(l.bits)+len(l.bytes))
	for at := range spelt {
		spelt[at] = spell(int32(at))
	}
	texts := typed.Levels(spelt, len(l.rows), l.position)
	texts.Ordered = false
	return texts
}

func (l *leaf) addTo(t *typed.Table, field arrowField) {
	name := strings.ToValidUTF8(l.name, "\ufffd")
	if name == "__index_level_0__" { // as pandas calls an index with no name
		name = tabular.RowNames
	}
	switch m := l.meaning(field); {
	case l.Type.V == format.Boolean:
		t.AddText(name, typed.Truths(len(l.rows), func(row int) int {
			if l.rows[row] < 0 {
				return -1
			}
			return int(l.bits[l.rows[row]] & 1)
		}))
	case l.Type.V == format.Float:
		t.AddNumbers(name, l.numbers(func(at int32) float64 { return float64(math.Float32frombits(uint32(l.bits[at]))) }))
	case l.Type.V == format.Double:
		t.AddNumbers(name, l.numbers(func(at int32) float64 { return math.Float64frombits(l.bits[at]) }))
	case l.Type.V == format.Int96 || m.instant && !l.hasBytes():
		l.addInstants(t, name, m, field.zone)
	case m.decimal:
		l.addDecimals(t, name, m.scale)
	case l.hasBytes():
		l.addBytes(t, name, m, field.categorical)
	default:
		l.addWhole(t, name, m)
	}
}

func (l *leaf) addWhole(t *typed.Table, name string, m meaning) {
	const day = 24 * 60 * 60
	digits := func(at int32) string { return strconv.FormatInt(l.whole(at), 10) }
	value := func(at int32) float64 { return float64(l.whole(at)) }
	if m.unsigned {
		mask := uint64(math.MaxUint64) >> (64 - 8*l.width())
		digits = func(at int32) string { return strconv.FormatUint(l.bits[at]&mask, 10) }
		value = func(at int32) float64 { return float64(l.bits[at] & mask) }
	}
	switch values := l.numbers(value); {
	case m.date:
		t.AddDates(name, values, func(x float64) time.Time { return typed.Moment(1970, x*day) })
	case m.duration:
		t.NoteDuration(name, "seconds")
		t.AddNumbers(name, l.numbers(func(at int32) float64 { return value(at) / float64(m.perSecond) }))
	case slices.ContainsFunc(values, func(x float64) bool { return math.Abs(x) >= 1<<53 }):
		t.AddDigits(name, l.texts(digits))
	default:
		t.AddNumbers(name, values)
	}
}

func (l *leaf) addInstants(t *typed.Table, name string, m meaning, zoneName string) {
	zone := time.UTC
	if m.inUTC {
		zone = t.Zone(name, zoneName)
	}
	moments := make([]time.Time, len(l.bits)+len(l.bytes))
	for at := range l.bits {
		n := l.whole(int32(at))
		moments[at] = time.Unix(n/m.perSecond, n%m.perSecond*(1e9/m.perSecond)).In(zone)
	}
	for at, stored := range l.bytes {
		// These are the nanoseconds of a day, and its Julian number.
		const julian1970 = 2_440_588
		c := cursor.Cursor{Rest: stored}
		nanoseconds := c.Int(8)
		moments[at] = time.Unix(int64(c.Int(4)-julian1970)*24*60*60, int64(nanoseconds)).UTC()
	}
	t.AddMoments(name, moments, len(l.rows), l.position)
}

func (l *leaf) addDecimals(t *typed.Table, name string, scale int) {
	const longest = 64
	if slices.ContainsFunc(l.bytes, func(stored string) bool { return len(stored) > longest }) || scale < -300 ||
		scale > 300 {
		t.LeaveOut(name, "decimals of over 150 digits")
		return
	}
	digits := func(at int32) string {
		if !l.hasBytes() {
			return strconv.FormatInt(l.whole(at), 10)
		}
		stored := l.bytes[at]
		n := new(big.Int).SetBytes([]byte(stored))
		if stored != "" && stored[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(stored))))
		}
		return n.String()
	}
	if scale == 0 {
		t.AddDigits(name, l.texts(digits))
		return
	}
	t.AddNumbers(name, l.numbers(func(at int32) float64 {
		x, _ := strconv.ParseFloat(digits(at)+"e"+strconv.Itoa(-scale), 64) // At worst it is infinite.
		return x
	}))
}

func (l *leaf) addBytes(t *typed.Table, name string, m meaning, categorical bool) {
	switch {
	case m.half:
		t.AddNumbers(name, l.numbers(func(at int32) float64 {
			c := cursor.Cursor{Rest: l.bytes[at]}
			return halfFloat(c.Count(2))
		}))
	case m.uuid:
		t.AddText(name, l.texts(func(at int32) string {
			h := hex.EncodeToString([]byte(l.bytes[at]))
			if len(h) != 32 {
				return h
			}
			return strings.Join([]string{h[:8], h[8:12], h[12:16], h[16:20], h[20:]}, "-")
		}))
	case slices.ContainsFunc(l.bytes, isBinary):
		t.LeaveOut(name, "bytes that are not text")
	default:
		texts := l.texts(func(at int32) string { return l.bytes[at] })
		texts.Ordered = categorical
		t.AddText(name, texts)
	}
}

func isBinary(stored string) bool {
	return !utf8.ValidString(stored) || strings.Contains(stored, "\x00")
}

// halfFloat returns the value of an IEEE number of 16 bits.
func halfFloat(bits int) float64 {
	exponent, fraction := bits>>10&31, float64(bits&1023)
	x := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		x = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		x = math.Inf(1)
	case exponent == 31:
		return math.NaN()
	}
	if bits>>15 == 1 {
		return -x
	}
	return x
}
