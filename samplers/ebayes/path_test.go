package ebayes_test

import (
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/ebayes"
)

func TestAPathWarnsWhileItDrifts(t *testing.T) {
	path := ebayes.Path{Names: []string{"runaway", "settled", "noisy"}}
	for step := range 31 {
		path.H = append(path.H, []float64{float64(1 + step*step), 2 - 1/float64(1+step*step), 1 + float64(step%3)})
	}
	if notes := path.Table().Notes; len(notes) != 1 || !notes[0].Warning || !strings.HasPrefix(notes[0].Text, "runaway has not") {
		t.Errorf("the notes are %v", notes)
	}
}
