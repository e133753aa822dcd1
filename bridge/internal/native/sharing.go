package native

import (
	"encoding"
	"encoding/gob"
	"encoding/json"
	"fmt"
	"image"
	"io"
	"log"
	"log/slog"
	"reflect"
	"text/template"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/bridge/internal/library/bundle"
	"github.com/ergodic/ergodic/bridge/internal/snapshot"
	"github.com/ergodic/ergodic/display"
	"github.com/ergodic/ergodic/samplers/report"
)

// The stand-ins in this file give the library copies of the maps that it reads or fills.

var (
	asJSON = &snapshot.Reader{Pointers: true, Calls: snapshot.Implementing(
		reflect.TypeFor[json.Marshaler](), reflect.TypeFor[encoding.TextMarshaler]())}
	asGob = &snapshot.Reader{Pointers: true, Calls: snapshot.Implementing(
		reflect.TypeFor[gob.GobEncoder](), reflect.TypeFor[encoding.BinaryMarshaler]())}
	// A handler of slog's may use either fmt or JSON.
	asLog = &snapshot.Reader{Pointers: true, Unexported: true, Calls: func(t reflect.Type) bool {
		return snapshot.Text.Calls(t) || asJSON.Calls(t) || t.Implements(reflect.TypeFor[slog.LogValuer]())
	}}
	asShown    = &snapshot.Reader{Unexported: true, Calls: snapshot.Text.Calls}
	asCompared = &snapshot.Reader{Unexported: true, Pointers: true}

	decodesJSON = snapshot.Implementing(reflect.TypeFor[json.Unmarshaler](), reflect.TypeFor[encoding.TextUnmarshaler]())
	decodesGob  = snapshot.Implementing(reflect.TypeFor[gob.GobDecoder](), reflect.TypeFor[encoding.BinaryUnmarshaler]())
)

// Shown returns what to give display.Render in place of value.
func Shown(value any) any {
	switch value.(type) {
	case report.Tabler, report.Charter, mat.Matrix, image.Image:
		return value
	}
	return asShown.Of(value)
}

func text(a []any) []any { return snapshot.Text.OfAll(a) }

func formatted(format string, a []any) []any { return snapshot.Formatted(format, a) }

func sprintf(format string, a []any) string { return fmt.Sprintf(format, formatted(format, a)...) }

// printers returns the stand-ins for fmt and log. What is printed to w goes to writer(w).
func printers(writer func(io.Writer) io.Writer) map[string]Maker {
	all := map[string]Maker{
		"fmt.Sprint":   Func(func(a []any) string { return fmt.Sprint(text(a)...) }),
		"fmt.Sprintln": Func(func(a []any) string { return fmt.Sprintln(text(a)...) }),
		"fmt.Sprintf":  Func(sprintf),
		"fmt.Errorf":   Func(func(f string, a []any) error { return fmt.Errorf(f, formatted(f, a)...) }),
		"fmt.Print":    Func(func(a []any) (int, error) { return fmt.Print(text(a)...) }),
		"fmt.Println":  Func(func(a []any) (int, error) { return fmt.Println(text(a)...) }),
		"fmt.Printf":   Func(func(f string, a []any) (int, error) { return fmt.Printf(f, formatted(f, a)...) }),
		"fmt.Append":   Func(func(b []byte, a []any) []byte { return fmt.Append(b, text(a)...) }),
		"fmt.Appendln": Func(func(b []byte, a []any) []byte { return fmt.Appendln(b, text(a)...) }),
		"fmt.Appendf":  Func(func(b []byte, f string, a []any) []byte { return fmt.Appendf(b, f, formatted(f, a)...) }),
		"fmt.Fprint":   Func(func(w io.Writer, a []any) (int, error) { return fmt.Fprint(writer(w), text(a)...) }),
		"fmt.Fprintln": Func(func(w io.Writer, a []any) (int, error) { return fmt.Fprintln(writer(w), text(a)...) }),
		"fmt.Fprintf": Func(func(w io.Writer, f string, a []any) (int, error) {
			return fmt.Fprintf(writer(w), f, formatted(f, a)...)
		}),
	}
	for name, method := range map[string]func(*log.Logger, ...any){
		"Print": (*log.Logger).Print, "Println": (*log.Logger).Println,
		"Panic": (*log.Logger).Panic, "Panicln": (*log.Logger).Panicln,
	} {
		all["log."+name] = Func(func(a []any) { method(log.Default(), text(a)...) })
		all["(*log.Logger)."+name] = Func(func(l *log.Logger, a []any) { method(l, text(a)...) })
	}
	for name, method := range map[string]func(*log.Logger, string, ...any){
		"Printf": (*log.Logger).Printf, "Panicf": (*log.Logger).Panicf,
	} {
		all["log."+name] = Func(func(f string, a []any) { method(log.Default(), f, formatted(f, a)...) })
		all["(*log.Logger)."+name] = Func(func(l *log.Logger, f string, a []any) { method(l, f, formatted(f, a)...) })
	}
	return all
}

// structuredLogs returns the stand-ins for slog.
func structuredLogs() map[string]Maker {
	all := map[string]Maker{}
	for name, pair := range map[string][2]any{
		"Debug": {slog.Debug, (*slog.Logger).Debug}, "DebugContext": {slog.DebugContext, (*slog.Logger).DebugContext},
		"Info": {slog.Info, (*slog.Logger).Info}, "InfoContext": {slog.InfoContext, (*slog.Logger).InfoContext},
		"Warn": {slog.Warn, (*slog.Logger).Warn}, "WarnContext": {slog.WarnContext, (*slog.Logger).WarnContext},
		"Error": {slog.Error, (*slog.Logger).Error}, "ErrorContext": {slog.ErrorContext, (*slog.Logger).ErrorContext},
		"Log": {slog.Log, (*slog.Logger).Log}, "LogAttrs": {slog.LogAttrs, (*slog.Logger).LogAttrs},
		"With": {slog.With, (*slog.Logger).With},
	} {
		all["log/slog."+name] = logging(reflect.ValueOf(pair[0]))
		all["(*log/slog.Logger)."+name] = logging(reflect.ValueOf(pair[1]))
	}
	return all
}

// logging stands in for a function whose last parameter is ...any or ...slog.Attr.
func logging(f reflect.Value) Maker {
	return func(Instance) reflect.Value {
		return reflect.MakeFunc(f.Type(), func(in values) values {
			given := in[len(in)-1]
			copies := reflect.MakeSlice(given.Type(), given.Len(), given.Len())
			for i := range given.Len() {
				if argument := given.Index(i).Interface(); argument != nil {
					copies.Index(i).Set(reflect.ValueOf(logged(argument)))
				}
			}
			in[len(in)-1] = copies
			return f.CallSlice(in)
		})
	}
}

func logged(argument any) any {
	attribute, ok := argument.(slog.Attr)
	switch {
	case !ok:
		return asLog.Of(argument)
	case attribute.Value.Kind() == slog.KindAny:
		return slog.Any(attribute.Key, asLog.Of(attribute.Value.Any()))
	case attribute.Value.Kind() == slog.KindGroup:
		var members []any
		for _, member := range attribute.Value.Group() {
			members = append(members, logged(member))
		}
		return slog.Group(attribute.Key, members...)
	}
	return attribute
}

// encoders returns the stand-ins for JSON, gob, templates, display and DeepEqual.
func encoders() map[string]Maker {
	templates := new(snapshot.Templates)
	return map[string]Maker{
		"encoding/json.Marshal": Func(func(v any) ([]byte, error) { return json.Marshal(asJSON.Of(v)) }),
		"encoding/json.MarshalIndent": Func(func(v any, prefix, indent string) ([]byte, error) {
			return json.MarshalIndent(asJSON.Of(v), prefix, indent)
		}),
		"encoding/json.Unmarshal": Func(func(data []byte, v any) error {
			return snapshot.Decode(v, decodesJSON, func(v any) error { return json.Unmarshal(data, v) })
		}),
		"(*encoding/json.Encoder).Encode": Func(func(e *json.Encoder, v any) error { return e.Encode(asJSON.Of(v)) }),
		"(*encoding/json.Decoder).Decode": Func(func(d *json.Decoder, v any) error {
			return snapshot.Decode(v, decodesJSON, d.Decode)
		}),
		"(*encoding/gob.Encoder).Encode": Func(func(e *gob.Encoder, v any) error { return e.Encode(asGob.Of(v)) }),
		"(*encoding/gob.Decoder).Decode": Func(func(d *gob.Decoder, v any) error {
			return snapshot.Decode(v, decodesGob, d.Decode)
		}),

		"(*text/template.Template).Funcs": Func(func(t *template.Template, functions template.FuncMap) *template.Template {
			templates.Define(functions)
			return t.Funcs(functions)
		}),
		"(*text/template.Template).Execute": Func(func(t *template.Template, w io.Writer, data any) error {
			return t.Execute(w, templates.Of(t, data))
		}),
		"(*text/template.Template).ExecuteTemplate": Func(func(t *template.Template, w io.Writer, name string, data any) error {
			return t.ExecuteTemplate(w, name, templates.Of(t, data))
		}),

		bundle.Module + "display.Render": Func(func(v any, options display.Options) (display.Bundle, error) {
			return display.Render(Shown(v), options)
		}),
		"reflect.DeepEqual": Func(func(x, y any) bool {
			pair := asCompared.OfAll([]any{x, y})
			return reflect.DeepEqual(pair[0], pair[1])
		}),
	}
}
