package bridge

import "testing"

func TestMustTakesTwoValuesAndAnError(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, `func pair(err error) (int, string, error) { return 2, "b", err }
func try(err error) (failed bool) {
	defer func() { failed = recover() != nil }()
	must(pair(err))
	return false
}
a, b := must(pair(nil))
fmt.Sprint(a+1, b, try(nil), try(io.EOF)) == "3bfalse true"`, "=> true\n")
}
