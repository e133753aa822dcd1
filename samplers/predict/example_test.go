package predict_test

import (
	"context"
	"fmt"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/predict"
)

func ExampleExpected() {
	ctx := context.Background()
	data := testkit.Must(frame.Parse("dose,dead,n\n0,100,1000\n1,700,1000"))
	model := testkit.Must(glm.Binomial("dead ~ dose", "n", data))
	draws := testkit.Must(mcmc.Sample(ctx, model, mcmc.Options{Seed: 1}))
	means := testkit.Must(predict.Expected(ctx, model, draws, testkit.Must(frame.Parse("dose,n\n1,10"))))
	fmt.Printf("%.1f of 10\n", means.Mean("dead[1]"))
	// Output: 7.0 of 10
}
