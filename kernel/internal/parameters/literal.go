package parameters

import (
	"encoding/json"
	"fmt"
	"go/types"
	"maps"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

func is(typ types.Type, kinds types.BasicInfo) bool {
	basic, ok := typ.Underlying().(*types.Basic)
	return ok && basic.Info()&kinds != 0
}

func settable(typ types.Type) bool {
	switch composite := typ.Underlying().(type) {
	case *types.Slice:
		return settable(composite.Elem())
	case *types.Map:
		return settable(composite.Key()) && settable(composite.Elem())
	}
	return is(typ, types.IsBoolean|types.IsInteger|types.IsFloat|types.IsString)
}

func typeName(typ types.Type) string {
	return types.TypeString(typ, func(p *types.Package) string {
		if p.Path() == "cell" {
			return ""
		}
		return p.Name()
	})
}

// literal parses value and writes it anew as Go, so that no part of it can become code.
func literal(typ types.Type, value string) (string, error) {
	if is(typ, types.IsString) {
		return strconv.Quote(value), nil
	}
	value = strings.TrimSpace(value)
	switch composite := typ.Underlying().(type) {
	case *types.Slice:
		return sliceLiteral(typ, composite.Elem(), value)
	case *types.Map:
		return mapLiteral(typ, composite, value)
	}
	switch {
	case typeName(typ) == "time.Duration":
		duration, err := time.ParseDuration(value)
		if err != nil {
			return "", fmt.Errorf("%q is not a duration, such as 90s or 1h30m", value)
		}
		return fmt.Sprintf("time.Duration(%d)", duration), nil
	case is(typ, types.IsBoolean):
		truth, err := strconv.ParseBool(value)
		if err != nil {
			return "", fmt.Errorf("%q is not true or false", value)
		}
		return strconv.FormatBool(truth), nil
	case is(typ, types.IsInteger):
		return integerLiteral(typ, value)
	}
	return floatLiteral(typ, value)
}

func bits(typ types.Type) int {
	return 8 * int((&types.StdSizes{WordSize: 8, MaxAlign: 8}).Sizeof(typ))
}

// integerLiteral takes 10000, 10_000 and 1e4 alike, and 010 as ten.
func integerLiteral(typ types.Type, value string) (string, error) {
	var number big.Rat
	ok := regexp.MustCompile(`^[+-]?\d+(_\d+)*(\.\d*)?([eE]\+?\d\d?)?$`).MatchString(value)
	if ok {
		_, ok = number.SetString(value)
	}
	if !ok || !number.IsInt() {
		return "", fmt.Errorf("%q is not a whole number, and the default's type is %s", value, typeName(typ))
	}
	text := number.Num().String()
	_, err := strconv.ParseInt(text, 10, bits(typ))
	if is(typ, types.IsUnsigned) {
		_, err = strconv.ParseUint(text, 10, bits(typ))
	}
	if err != nil {
		return "", fmt.Errorf("%s is outside the range of %s", value, typeName(typ))
	}
	return text, nil
}

func floatLiteral(typ types.Type, value string) (string, error) {
	number, err := strconv.ParseFloat(value, bits(typ))
	switch {
	case err != nil:
		return "", fmt.Errorf("%q is not a number that fits %s, such as 0.5 or 1e-3", value, typeName(typ))
	case math.IsNaN(number):
		return typeName(typ) + "(math.NaN())", nil
	case math.IsInf(number, 0):
		return fmt.Sprintf("%s(math.Inf(%g))", typeName(typ), math.Copysign(1, number)), nil
	}
	text := strconv.FormatFloat(number, 'g', -1, bits(typ))
	if !strings.ContainsAny(text, ".e") {
		text += ".0" // or an untyped constant would divide as an integer
	}
	return text, nil
}

// sliceLiteral takes a JSON list, or items with commas between them.
func sliceLiteral(typ, element types.Type, value string) (string, error) {
	var items []string
	if strings.HasPrefix(value, "[") {
		var list []json.RawMessage
		if json.Unmarshal([]byte(value), &list) != nil {
			return "", fmt.Errorf(`%q is not a list, such as 1,2 or ["a", "b"]`, value)
		}
		for _, raw := range list {
			items = append(items, unquoted(raw))
		}
	} else if value != "" {
		for item := range strings.SplitSeq(value, ",") {
			items = append(items, strings.TrimSpace(item))
		}
	}
	for i, item := range items {
		var err error
		if items[i], err = literal(element, item); err != nil {
			return "", fmt.Errorf("item %d: %w", i+1, err)
		}
	}
	return typeName(typ) + "{" + strings.Join(items, ", ") + "}", nil
}

func mapLiteral(typ types.Type, kind *types.Map, value string) (string, error) {
	var object map[string]json.RawMessage
	if json.Unmarshal([]byte(value), &object) != nil {
		return "", fmt.Errorf(`%q is not a JSON object, such as {"a": 1}`, value)
	}
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(object)) {
		key, err := literal(kind.Key(), name)
		if err != nil {
			return "", err
		}
		item, err := literal(kind.Elem(), unquoted(object[name]))
		if err != nil {
			return "", fmt.Errorf("item %s: %w", key, err)
		}
		pairs = append(pairs, key+": "+item)
	}
	return typeName(typ) + "{" + strings.Join(pairs, ", ") + "}", nil
}

func unquoted(raw json.RawMessage) string {
	text := string(raw)
	_ = json.Unmarshal(raw, &text) // all but a string stays as it is written
	return text
}
