package selection

import "context"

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
