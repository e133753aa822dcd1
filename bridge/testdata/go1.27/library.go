package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"net/url"
	"strings"
	"time"
	"unicode"
)

type Reading struct {
	Raw   json.RawMessage
	Count int
}

type Grade int

func (g Grade) MarshalJSON() ([]byte, error) { return json.Marshal(strings.Repeat("*", int(g))) }

func main() {
	fmt.Println(strings.CutLast("a.b.c", "."))
	stream := rand.New(rand.NewPCG(1, 2))
	fmt.Println(stream.N(1000), stream.N(uint8(200)), stream.N(time.Hour), stream.N(Grade(50)), stream.N(uint64(1<<64-1)))
	func() {
		defer func() { fmt.Println(recover()) }()
		stream.N(-1)
	}()
	fmt.Println(new(big.Int).Divide(big.NewInt(-7), big.NewInt(2), new(big.Int), big.Floor))
	fmt.Println(url.Values{"a": {"b"}}.Clone(), unicode.Version, unicode.Is(unicode.Garay, 0x10D50))
	var r Reading
	err := json.Unmarshal([]byte(`{"Raw": [1,  2], "Count": "many"}`), &r)
	mismatch, _ := errors.AsType[*json.UnmarshalTypeError](err)
	fmt.Printf("%T %s %v %s %v\n", r.Raw, r.Raw, r.Raw.IsValid(), mismatch.Field, mismatch.Err)
	text, err := json.Marshal([]json.Marshaler{Grade(3), r.Raw})
	fmt.Println(string(text), err)
}
