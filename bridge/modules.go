package bridge

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/bridge/internal/source"
	"github.com/ergodic/ergodic/bridge/internal/split"
)

func (s *Session) requireModule(ctx context.Context, query string) error {
	version, err := s.modules.Require(ctx, query)
	if err != nil {
		return err
	}
	if path, asked, _ := strings.Cut(query, "@"); asked != version {
		s.output.print(fmt.Sprintf("Got %s@%s. Name that version to get the same one next time.\n", path, version))
	}
	return nil
}

// loadImports compiles the packages that a cell imports and the kernel lacks. It leaves unknown ones to the checker.
func (s *Session) loadImports(ctx context.Context, cell *split.Cell) error {
	for _, spec := range cell.Imports {
		path, _ := strconv.Unquote(spec.Path.Value)
		if s.library.Has(path) || !s.modules.Offers(path) {
			continue
		}
		table, described, err := s.modules.Load(ctx, path)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			return source.Problems{{Pos: spec.Path.Pos(), Message: fmt.Sprintf("could not import %s: %v", path, err)}}
		}
		s.mutex.Lock()
		s.library.Add(path, table, described)
		s.mutex.Unlock()
	}
	return nil
}
