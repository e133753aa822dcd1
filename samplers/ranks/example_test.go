package ranks_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/ranks"
)

func Example() {
	data, err := ranks.FromOrderings(datasets.TyneWear(), []string{"first", "second", "third"}, ranks.ReadOptions{By: []string{"area"}, Count: "count"})
	if err != nil {
		log.Fatal(err)
	}
	model, err := ranks.New(data)
	if err != nil {
		log.Fatal(err)
	}
	draws, err := mcmc.Sample(context.Background(), model, mcmc.Options{Draws: 20_000, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	posterior, err := model.Posterior(draws)
	if err != nil {
		log.Fatal(err)
	}
	inOrder, err := posterior.Probability(ranks.Order("a", "b", "c").In("3"))
	fmt.Printf("%.1f %v\n", inOrder.Value, err)
	// Output: 0.6 <nil>
}
