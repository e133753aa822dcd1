package kernel

import "context"

// An Executor gives cells their meaning. The kernel calls its methods one at a time.
type Executor interface {
	// Execute runs one cell. An interrupt cancels ctx, and nothing else does:
	// goroutines that the cell leaves running may keep it. A failure is an *Error.
	Execute(ctx context.Context, cell Cell, front Frontend) error
	// Complete proposes names for the text that ends at the byte offset cursor.
	Complete(code string, cursor int) Completion
	// Inspect describes the name at the byte offset cursor, or returns nil.
	Inspect(code string, cursor int) Bundle
	// IsComplete tells a console whether to run code or ask for another line.
	IsComplete(code string) Completeness
}

// A Cell is the code of one execute request.
type Cell struct {
	Code string
	// Count is the number that the front end shows beside the cell.
	Count int
	// Trusted marks an instructor's cell among a student's. Packages and built-in names have their own
	// meanings in it, other cells cannot redefine its functions, types and constants, and it fails if it does not run to its end.
	Trusted bool
}

// A Frontend receives a cell's outputs, and shows them in the order of the calls.
// It is safe for concurrent use, and stays usable after Execute has returned.
type Frontend interface {
	// Write appends text to a stream. A UTF-8 sequence may be split between calls.
	Write(stream Stream, text string)
	// Result shows the value of the cell.
	Result(data Bundle)
	// Display shows data. If id is not empty, Update can replace it.
	Display(id string, data Bundle)
	// Update replaces what Display showed under id.
	Update(id string, data Bundle)
	// Clear removes the cell's outputs, at once or when the next one arrives.
	Clear(wait bool)
	// Input asks the user for one line, which it returns without its line end.
	// It fails at once if the front end cannot ask, and when ctx is cancelled.
	Input(ctx context.Context, prompt string) (string, error)
}

// A Stream names a text output.
type Stream string

// The streams of a cell.
const (
	Stdout Stream = "stdout"
	Stderr Stream = "stderr"
)

// A Bundle holds one value in several forms, by MIME type. Binary forms are in base64.
type Bundle map[string]string

// An Error is the failure of a cell.
type Error struct {
	// Name is the kind of failure. Users allow errors by it, so it is stable.
	Name string
	// Value is the message.
	Value string
	// Traceback is all that a front end shows, so it repeats the message. It may hold ANSI colours.
	Traceback []string
}

func (e *Error) Error() string { return e.Name + ": " + e.Value }

// A Completion lists what may replace the bytes from Start to End.
type Completion struct {
	Matches    []Match
	Start, End int
}

// A Match is one proposed name.
type Match struct {
	Text string
	// Kind picks the front end's icon: function, variable, field, module, and so on.
	Kind      string
	Signature string
}

// Completeness is the answer to an is_complete request.
type Completeness string

// The answers to an is_complete request.
const (
	Complete   Completeness = "complete"
	Incomplete Completeness = "incomplete"
	Invalid    Completeness = "invalid"
)
