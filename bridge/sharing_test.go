package bridge

import "testing"

// The runtime ends the process at once when it sees a map that is read during a write, so that is how this fails.
func TestTheLibraryMayBeHandedASharedMap(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, `type Inner struct{ Counts map[int]int }
type Outer struct {
	Inner
	Next   *Inner
	List   []any
	hidden map[int]int
	When   time.Time
}
m := map[int]int{}
nested := &Outer{Inner{m}, &Inner{m}, []any{m, map[string]any{"m": m}}, m, time.Time{}}
query := url.Values{}
page := template.Must(template.New("").Parse("{{range .Next.Counts}}{{.}}{{end}} {{index .Counts 1}} {{.}}"))
keys := map[int]int{}
for i := range 200 { keys[i] = i }
asJSON, nestedJSON := must(json.Marshal(keys)), must(json.Marshal(Outer{Inner: Inner{keys}, Next: &Inner{keys}}))
var asGob bytes.Buffer
must(gob.NewEncoder(&asGob).Encode(keys))
var stop atomic.Bool
var writers sync.WaitGroup
writers.Go(func() {
	for i := 0; !stop.Load(); i++ {
		m[i%200]++
		delete(m, (i+100)%200)
		query["k"] = nil
	}
})`, "")
	for _, use := range []string{
		"must(json.Marshal(m))", `must(json.MarshalIndent(nested, "", " "))`,
		"must(interface{ Encode(any) error }(json.NewEncoder(io.Discard)).Encode(&nested))",
		"must(json.Unmarshal(asJSON, &m))", "must(json.NewDecoder(bytes.NewReader(nestedJSON)).Decode(&Outer{Inner: Inner{m}, Next: &Inner{m}}))",
		"must(gob.NewEncoder(io.Discard).Encode(nested.Next))", "must(gob.NewDecoder(bytes.NewReader(asGob.Bytes())).Decode(&m))",
		"_ = fmt.Sprint(m, nested)", `_ = fmt.Sprintf("%p %*d %#v", m, 3, m, nested)`, `_ = fmt.Errorf("%[2]v", 1, *nested)`,
		"fmt.Fprintln(io.Discard, &m, reflect.ValueOf(m))", `log.New(new(bytes.Buffer), "", 0).Println(m)`,
		`slog.New(slog.NewJSONHandler(io.Discard, nil)).Info("", "m", m, slog.Group("g", "n", nested))`,
		"must(page.Execute(io.Discard, nested))", "must(display.Render(nested, display.Options{}))",
		"reflect.DeepEqual(m, maps.Clone(m))", "reflect.ValueOf(m).MapKeys()", "for range reflect.ValueOf(m).Seq2() {}",
		"for entry := reflect.ValueOf(m).MapRange(); entry.Next(); {}", "maps.Collect(maps.All(m))",
		`for range 20 { query.Set("k", query.Encode()[:0]) }`,
	} {
		if err := n.runWith(t.Context(), new(recorder), "for range 150 { "+use+" }"); err != nil {
			t.Errorf("%s: %v", use, err)
		}
	}
	for range 40 {
		if err := n.runWith(t.Context(), new(recorder), "display.Show(m)\nnested"); err != nil {
			t.Fatal(err)
		}
	}
	n.expect(t, "stop.Store(true)\nwriters.Wait()", "")
}

func TestTheLibrarySeesNoDifferenceInACopy(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, `type Tally struct {
	M     map[string]int
	Calls int
}
func (t *Tally) String() string               { t.Calls++; return "tally" }
func (t *Tally) MarshalJSON() ([]byte, error) { t.Calls++; return []byte("0"), nil }
type Holder struct {
	M     map[string]int
	Tally Tally
}
func (h *Holder) Mark() string { h.Tally.Calls++; return "" }
type Ring struct {
	M    map[string]int
	Next *Ring
	N    int
}
m := map[string]int{"a": 1}
ring := &Ring{M: m}
ring.Next = ring
func run(text string, data any) {
	set := func(m map[string]int) string { m["set"] = 1; return "" }
	must(template.Must(template.New("").Funcs(template.FuncMap{"set": set}).Parse(text)).Execute(io.Discard, data))
}`, "")
	for code, want := range map[string]string{
		`fmt.Sprintf("%v %p", 1, m) == fmt.Sprintf("1 %#x", reflect.ValueOf(m).Pointer())`:              "true",
		`fmt.Sprint(ring) == fmt.Sprintf("&{map[a:1] %p 0}", ring)`:                                     "true",
		`fmt.Sprintf("%T %#v %d", ring, Holder{}.M, &Tally{m, 2}, m)`:                                   "*main.Ring map[string]int(nil) &{map[%!d(string=a):1] 2}%!(EXTRA map[string]int=map[a:1])",
		`fmt.Sprint(map[float64]any{math.NaN(): m})`:                                                    "map[NaN:map[a:1]]",
		"h := &Holder{M: m}\nfmt.Sprint(&h.Tally)\njson.Marshal(h)\nrun(`{{.Mark}}`, h)\nh.Tally.Calls": "3",
		"own := map[string]int{}\nrun(`{{set .M}}`, Ring{M: own})\nown":                                 "map[set:1]",
		"_, err := json.Marshal(ring)\nerr != nil":                                                      "true",
		"reflect.DeepEqual(ring, &Ring{m, ring, 0}) && !reflect.DeepEqual(ring, &Ring{Next: ring})":     "true",
		"r := Ring{map[string]int{`a`: 1}, &Ring{M: m, N: 5}, 1}\nnext, alias := r.Next, r.M\n" +
			"json.Unmarshal([]byte(`{\"M\": {\"b\": 2}, \"N\": 2, \"Next\": {\"M\": null}}`), &r)\n" +
			"fmt.Sprint(alias, r.N, r.Next == next, next.M == nil, next.N)": "map[a:1 b:2] 2 true true 5",
	} {
		n.expect(t, code, "=> "+want+"\n")
	}
}

func TestPrintingWhatContainsItselfFailsOnlyTheCell(t *testing.T) {
	newNotebook(t).survives(t, "Fatal", "contains itself",
		"s := []any{nil}\ns[0] = s\nfmt.Println(s)", "m := map[int]any{}\nm[0] = m\nfmt.Sprintf(`%d`, m)")
}
