package selection

import (
	"context"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

// A Preparation is slow work that all of a sampler's chains share, and that the first to start
// would otherwise do where no context reaches. A sampler embeds it, and exports nothing by that.
type Preparation func(ctx context.Context) error

func (p Preparation) preparation() Preparation { return p }

// Prepare does the sampler's Preparation, if it has one.
func Prepare(ctx context.Context, sampler mcmc.Sampler) error {
	if s, ok := sampler.(interface{ preparation() Preparation }); ok && s.preparation() != nil {
		return s.preparation()(ctx)
	}
	return nil
}

// SharedLasso returns the ten-fold Lasso of the data as a function that keeps its first success. It fails only if cancelled.
func SharedLasso(d *Data) func(ctx context.Context) (*Path, error) {
	kept := make(chan *Path, 1)
	kept <- nil
	return func(ctx context.Context) (path *Path, err error) {
		select {
		case path = <-kept:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		defer func() { kept <- path }()
		if path == nil {
			path, err = Lasso(ctx, d, 10, 0)
		}
		return path, err
	}
}
