// Package calendar reads dates as people write them, and writes them in the form of ISO 8601.
package calendar

import (
	"slices"
	"strconv"
	"strings"
	"time"
)

// An Order tells where the day, month and year of a date stand, by their initials.
type Order string

// Orders lists the orders that are in use.
func Orders() []Order { return []Order{"dmy", "mdy", "ymd"} }

// A Parser reads a date, perhaps with a time of day. The order applies where the text leaves it open.
type Parser func(text string, order Order) (moment time.Time, ok bool)

// Parse is the Parser for text that is known to be a date.
func Parse(text string, order Order) (time.Time, bool) {
	if len(text) == 7 && order != "ymd" && isDigits(text) {
		text = "0" + text // Read as a number, 01022024 has lost a digit.
	}
	if len(text) == 8 && isDigits(text) {
		if order == "ymd" {
			text = text[:4] + "-" + text[4:6] + "-" + text[6:]
		} else {
			text = text[:2] + "-" + text[2:4] + "-" + text[4:]
		}
	}
	return parse(text, order, true)
}

// Recognise is the Parser for text that may be something else, such as the code 1.2.10.
func Recognise(text string, order Order) (time.Time, bool) { return parse(text, order, false) }

// YearLeads reports whether text begins with a year of four digits and a mark, so that its order is not in doubt.
func YearLeads(text string) bool { return len(text) > 4 && isDigits(text[:4]) && !isDigits(text[4:5]) }

func parse(text string, order Order, known bool) (time.Time, bool) {
	date, clock := cutClock(text)
	var storage [3]string
	parts, ok := split(storage[:0], date)
	if !ok || len(parts) < 2 {
		return time.Time{}, false
	}
	named := slices.IndexFunc(parts, func(part string) bool { return !isDigits(part) })
	switch {
	case len(parts) == 2 && YearLeads(date) && (known || len(date) == 7 && date[4] == '-'):
		parts, order = append(parts, "1"), "ymd"
	case len(parts) == 2 && len(parts[1]) == 4 && (known || named == 0):
		parts, order = append(parts, "1"), "myd"
	case len(parts) == 2:
		return time.Time{}, false
	case YearLeads(date):
		order = "ymd"
	case named == 0:
		order = "mdy"
	case named == 1 && (order != "ymd" || len(parts[2]) == 4):
		order = "dmy"
	}
	part := func(initial byte) string { return parts[strings.IndexByte(string(order), initial)] }
	year, errYear := strconv.Atoi(part('y'))
	day, errDay := strconv.Atoi(part('d'))
	month := monthOf(part('m'))
	switch digits := len(part('y')); {
	case errYear != nil || errDay != nil || month == 0 || len(part('d')) > 2:
		return time.Time{}, false
	case digits == 2 && (known || named >= 0 || strings.Count(date, "/") == 2 || len(date) == 8):
		year = 1969 + (year+31)%100
	case digits != 4:
		return time.Time{}, false
	}
	midnight := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	since, ok := parseClock(clock)
	return midnight.Add(since), ok && midnight.Day() == day
}

// cutClock parts a date from the time of day that follows a space or a T.
func cutClock(text string) (date, clock string) {
	colon := strings.IndexByte(text, ':')
	if colon < 0 {
		return text, ""
	}
	at := strings.LastIndexAny(text[:colon], " T")
	return text[:max(at, 0)], text[at+1:]
}

// split appends the runs of digits and of letters, and fails on a fourth or on a sign that no date has.
func split(parts []string, date string) ([]string, bool) {
	isLetter := func(c byte) bool { return (c|0x20)-'a' < 26 }
	isDigit := func(c byte) bool { return c-'0' <= 9 }
	for start := 0; start < len(date); {
		if start > 0 && strings.IndexByte("-/., ", date[start]) >= 0 {
			start++
			continue
		}
		belongs := isDigit
		if isLetter(date[start]) {
			belongs = isLetter
		}
		end := start
		for end < len(date) && belongs(date[end]) {
			end++
		}
		if end == start || len(parts) == 3 {
			return nil, false
		}
		parts = append(parts, date[start:end])
		start = end
	}
	return parts, true
}

// monthOf reads a month's number, or three letters or more of its English name. It returns 0 for anything else.
func monthOf(text string) time.Month {
	if isDigits(text) {
		if n, _ := strconv.Atoi(text); n <= 12 && len(text) <= 2 {
			return time.Month(n)
		}
		return 0
	}
	for month := time.January; month <= time.December && len(text) >= 3; month++ {
		if name := month.String(); len(text) <= len(name) && strings.EqualFold(name[:len(text)], text) {
			return month
		}
	}
	return 0
}

// parseClock returns the time since midnight in UTC.
func parseClock(clock string) (time.Duration, bool) {
	if clock == "" {
		return 0, true
	}
	clock = strings.ToUpper(strings.ReplaceAll(strings.TrimSuffix(clock, "UTC"), " ", ""))
	for _, layout := range [...]string{
		"15:04:05", "15:04:05Z07:00", "15:04", "15:04Z07:00", "15:04:05Z0700", "15:04:05Z07", "3:04:05PM", "3:04PM",
	} {
		if moment, err := time.Parse(layout, clock); err == nil {
			return moment.Sub(time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)), true
		}
	}
	return 0, false
}

func isDigits(text string) bool {
	for i := range len(text) {
		if text[i]-'0' > 9 {
			return false
		}
	}
	return true
}

// FormatAll writes each moment as its clock shows it, or as a date alone if all fall at midnight.
// The zero time becomes "".
func FormatAll(moments []time.Time) []string {
	layout := time.DateOnly
	if slices.ContainsFunc(moments, func(m time.Time) bool { return m.Hour()+m.Minute()+m.Second()+m.Nanosecond() > 0 }) {
		layout = "2006-01-02 15:04:05.999999999"
	}
	texts := make([]string, len(moments))
	for i, moment := range moments {
		if !moment.IsZero() {
			texts[i] = moment.Format(layout)
		}
	}
	return texts
}
