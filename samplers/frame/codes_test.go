package frame_test

import (
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
)

func TestLostLeadingZerosAreNoted(t *testing.T) {
	defer check.Test(t)
	const text = "region,y\n12001,0\n01001,0.5"
	notes := testkit.Must(frame.Parse(text)).Table().Notes
	check.True("one note names the option", len(notes) == 1 && !notes[0].Warning && strings.Contains(notes[0].Text, "01001 on line 3") && strings.Contains(notes[0].Text, "option Text"))
	check.True("none once it is set", len(testkit.Must(frame.Parse(text, frame.Options{Text: []string{"region"}})).Table().Notes) == 0)
}
