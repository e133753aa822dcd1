package augment

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Consensus samples each of k shards of the data apart, on streams of its own, and
// averages their draws with their inverse covariances as weights (Scott et al. 2016).
// Each shard's sampler must have the prior raised to the power 1/k.
//
// The result is approximate unless every shard's posterior is normal, and says so.
func Consensus(ctx context.Context, shards []mcmc.Sampler, options mcmc.Options) (*mcmc.Draws, error) {
	if len(shards) == 0 || slices.Contains(shards, nil) {
		return nil, errors.New("augment: Consensus needs a sampler for each shard")
	}
	names := shards[0].Names()
	p := len(names)
	total := cholesky.NewDense(p)
	var sum *mat.Dense
	var origin []float64 // Draws are taken from the first one, to keep the digits of large values.
	for k, shard := range shards {
		if !slices.Equal(shard.Names(), names) {
			return nil, fmt.Errorf("augment: shard %d records %q, but the first records %q", k+1, shard.Names(), names)
		}
		draws, err := mcmc.Sample(ctx, shard, compose.Part(options, k))
		if err != nil {
			return nil, fmt.Errorf("augment: shard %d: %w", k+1, err)
		}
		options.Chains, options.Draws = draws.NumChains(), draws.Len()
		options.FirstChain += options.Chains
		x := draws.Matrix()
		rows, _ := x.Dims()
		if k == 0 {
			sum, origin = mat.NewDense(rows, p, nil), mat.Row(nil, 0, x)
		}
		var covariance mat.SymDense
		stat.CovarianceMatrix(&covariance, x, nil)
		root, err := regress.Root(&covariance, p)
		if err != nil {
			return nil, fmt.Errorf("augment: the covariance of shard %d's draws %w; take more draws, and record nothing constant or redundant", k+1, err)
		}
		for i := range rows {
			row := x.RawRowView(i)
			floats.Sub(row, origin)
			root.SolveBoth(row)
			floats.Add(sum.RawRowView(i), row)
		}
		for i := range p {
			unit := make([]float64, p)
			unit[i] = 1
			root.SolveBoth(unit)
			for j, v := range unit[:i+1] {
				total.Add(i, j, v)
			}
		}
	}
	if !total.Factorise() {
		return nil, errors.New("augment: the quantities are too nearly collinear to weigh; centre the columns")
	}
	for i := range options.Chains * options.Draws {
		total.SolveBoth(sum.RawRowView(i))
		floats.Add(sum.RawRowView(i), origin)
	}
	values := make([][][]float64, p)
	for j := range values {
		values[j] = slices.Collect(slices.Chunk(mat.Col(nil, j, sum), options.Draws))
	}
	draws, err := mcmc.FromChains(names, values...)
	if err != nil {
		return nil, fmt.Errorf("augment: %w", err)
	}
	return draws.WithNote(fmt.Sprintf("Approximate: a consensus average of %d shards (Scott et al. 2016), which is exact only if their posteriors are normal.", len(shards))), nil
}
