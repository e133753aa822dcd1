package notebook

import (
	"encoding/json"
	"strings"

	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// The types of output.
const (
	Stream  = "stream"
	Display = "display_data"
	Result  = "execute_result"
	Failure = "error"
)

// An Output is one thing that a cell showed.
type Output struct {
	Type string
	// Name is that of the stream or of the error, and Text is the stream's text or the error's message.
	Name      string
	Text      []byte
	Traceback []string
	// Data is the MIME bundle of a display or a result.
	Data map[string]string
}

// Stored returns the outputs that the cell had in its file, and whether it had been run.
func (c *Cell) Stored() (outputs []*Output, wasRun bool) {
	var stored []struct {
		Type                string `json:"output_type"`
		Name, Ename, Evalue string
		Text                json.RawMessage
		Data                wire.Object
	}
	var count int
	// What cannot be read counts as absent.
	_, _ = json.Unmarshal(c.members["outputs"], &stored), json.Unmarshal(c.members["execution_count"], &count)
	for _, s := range stored {
		text, _ := Text(s.Text)
		out := &Output{Type: s.Type, Name: s.Name + s.Ename, Text: []byte(text + s.Evalue), Data: map[string]string{}}
		for mime, form := range s.Data {
			out.Data[mime], _ = Text(form)
		}
		outputs = append(outputs, out)
	}
	return outputs, count > 0 || len(outputs) > 0
}

func (o *Output) encode(executionCount int) wire.Object {
	members := wire.Object{"output_type": wire.JSON(o.Type)}
	switch o.Type {
	case Stream:
		members["name"], members["text"] = wire.JSON(o.Name), lines(string(o.Text))
	case Failure:
		members["ename"], members["evalue"] = wire.JSON(o.Name), wire.JSON(string(o.Text))
		members["traceback"] = wire.JSON(append([]string{}, o.Traceback...))
	default:
		data := wire.Bundle(o.Data)
		for mime, form := range o.Data {
			if strings.HasPrefix(mime, "text/") || mime == "image/svg+xml" {
				data[mime] = lines(form)
			}
		}
		members["data"], members["metadata"] = wire.JSON(data), wire.JSON(wire.Metadata(o.Data))
		if o.Type == Result {
			members["execution_count"] = count(executionCount)
		}
	}
	return members
}
