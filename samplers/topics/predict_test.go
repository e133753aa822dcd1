package topics

import (
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

func TestInferMarksDocumentsWithNoKnownWords(t *testing.T) {
	defer check.Test(t)
	model := testkit.Must(LDA(testkit.Must(FromTexts([]string{"cat dog cat dog", "bank loan bank loan", "cat dog", "bank loan"})), Options{Topics: 2}))
	fit := testkit.Must(model.Fit(t.Context(), mcmc.Options{Warmup: 20, Draws: 20}))
	inferred := testkit.Must(fit.Infer(t.Context(), testkit.Must(FromTexts([]string{"cat dog", "zebra unicorn"}))))
	rows := inferred.Table().Rows
	check.True("only the second has no main topic", rows[0][1].Text != "none" && rows[1][1].Text == "none")
	testkit.Refusals(t, map[string]error{`1 of 2, the first being "2"`: check.Try(func() { check.Converged(inferred) })})
}
