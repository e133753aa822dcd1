package forge

// The samples are compiled types of every kind. Their descriptors show how this runtime lays out its own.
type (
	sampleInt       int
	sampleString    string
	sampleArray     [3]string
	sampleChan      chan string
	sampleFunc      func(string, int) []string
	sampleInterface interface {
		Answer() int
		Question() string
	}
	sampleMap     map[string]complex128
	samplePointer *string
	sampleSlice   []string
	sampleStruct  struct {
		Shown  int8 `tag:"x"`
		hidden string
	}
)

// These give sampleInt a method table whose two counts differ.
func (s sampleInt) Answer() int    { return int(s) }
func (sampleInt) Question() string { return "" }
func (sampleInt) unexported()      {} //nolint:unused // it is counted, not called
