package parquet

import (
	"encoding/base64"
	"math"
	"strings"

	"github.com/parquet-go/parquet-go/format"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
	"github.com/ergodic/ergodic/samplers/internal/cursor"
)

// An arrowField is what Arrow, and so pandas and R, record of a column beyond Parquet's own types.
type arrowField struct {
	// categorical is set if the column's dictionary lists its levels in their order.
	categorical bool
	zone        string
	// perSecond is the number of a duration's units in a second, and 0 for any other column.
	perSecond int64
}

// arrowFields reads the schema that Arrow stores as a message of FlatBuffers; see Message.fbs and
// Schema.fbs in its format.
func arrowFields(pairs []format.KeyValue) map[string]arrowField {
	// The positions of the members in their tables, and the numbers of two types.
	const (
		messageHeader, schemaFields                            = 2, 1
		fieldName, fieldTypeNumber, fieldType, fieldDictionary = 0, 2, 3, 4
		timestampZone, durationUnit                            = 1, 0
		timestamp, duration                                    = 10, 18
	)
	var message flatBuffer
	for _, pair := range pairs {
		if pair.Key == "ARROW:schema" {
			decoded, _ := base64.StdEncoding.DecodeString(pair.Value) // What is not there reads as absent.
			framed := strings.TrimPrefix(string(decoded), "\xff\xff\xff\xff")
			message = flatBuffer(framed[min(4, len(framed)):])
		}
	}
	schema := message.follow(message.member(message.number(0, 4), messageHeader))
	list := message.follow(message.member(schema, schemaFields))
	fields := make(map[string]arrowField)
	for k := 0; list > 0 && k < min(message.number(list, 4), len(message)/4, tabular.MaxColumns); k++ {
		table := message.follow(list + 4 + 4*k)
		details := message.follow(message.member(table, fieldType))
		field := arrowField{categorical: message.member(table, fieldDictionary) > 0}
		switch at := message.member(table, fieldTypeNumber); {
		case at > 0 && message.number(at, 1) == timestamp:
			field.zone = message.text(message.member(details, timestampZone))
		case at > 0 && message.number(at, 1) == duration:
			field.perSecond = 1000
			if unit := message.member(details, durationUnit); unit > 0 {
				field.perSecond = int64(math.Pow10(3 * (message.number(unit, 1) & 3)))
			}
		}
		fields[message.text(message.member(table, fieldName))] = field
	}
	return fields
}

// A flatBuffer is read by positions, of which 0 stands for one that is absent.
type flatBuffer string

func (b flatBuffer) from(at int) *cursor.Cursor {
	c := &cursor.Cursor{Rest: string(b)}
	c.Take(at)
	return c
}

func (b flatBuffer) number(at, size int) int { return b.from(at).Int(size) }

func (b flatBuffer) follow(at int) int {
	if at == 0 {
		return 0
	}
	return at + b.number(at, 4)
}

func (b flatBuffer) member(table, k int) int {
	index := table - b.number(table, 4)
	if table == 0 || 4+2*k >= b.number(index, 2) || b.number(index+4+2*k, 2) == 0 {
		return 0
	}
	return table + b.number(index+4+2*k, 2)
}

func (b flatBuffer) text(at int) string {
	if at == 0 {
		return ""
	}
	c := b.from(b.follow(at))
	return c.Take(min(c.Int(4), 1000))
}
