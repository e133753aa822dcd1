package rdata

import (
	"math"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/cursor"
)

// missingInteger is R's NA among integers and truth values.
const missingInteger = math.MinInt32

// A stream reads the atoms of R's serialisation, in its binary forms or its ASCII one.
type stream struct {
	cursor.Cursor
	ascii bool
}

func (s *stream) word() string {
	s.Rest = strings.TrimLeft(s.Rest, " \r\n")
	return s.Take(strings.IndexAny(s.Rest, " \r\n"))
}

func (s *stream) integer() int {
	if !s.ascii {
		return s.Int(4)
	}
	word := s.word()
	n, err := strconv.ParseInt(word, 10, 32)
	if word == "NA" {
		return missingInteger
	} else if err != nil {
		s.Fail(cursor.ErrShort)
		return 0
	}
	return int(n)
}

func (s *stream) real() float64 {
	if !s.ascii {
		return s.Float64()
	}
	word := s.word()
	x, err := strconv.ParseFloat(word, 64)
	if word == "NA" {
		return math.NaN()
	} else if err != nil {
		s.Fail(cursor.ErrShort)
	}
	return x
}

// length reads the length of a vector, whose elements take at least so many bytes in binary. It is 0 on failure.
func (s *stream) length(size int) int {
	n := s.integer()
	if n == -1 {
		n = s.integer()<<32 + s.integer()
	}
	if s.ascii {
		size = min(size, 2)
	}
	if !s.Holds(n, size) {
		return 0
	}
	return n
}

// text reads n bytes, which the ASCII form writes with C's escapes.
func (s *stream) text(n int) string {
	if !s.ascii || n == 0 {
		return s.Take(n)
	}
	var text []byte
	for rest := s.word(); rest != ""; {
		if strings.HasPrefix(rest, `\?`) || strings.HasPrefix(rest, `\'`) {
			rest = rest[1:]
		}
		r, _, tail, err := strconv.UnquoteChar(rest, '"')
		if err != nil {
			break
		}
		text, rest = append(text, byte(r)), tail
	}
	if len(text) != n {
		s.Fail(cursor.ErrShort)
	}
	return string(text)
}

func (s *stream) skipBytes(n int) {
	if !s.ascii {
		s.Take(n)
		return
	}
	for ; n > 0 && s.Err == nil; n-- {
		s.word()
	}
}
