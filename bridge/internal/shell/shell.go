// Package shell runs commands, and holds the little else that differs between operating systems.
package shell

import (
	"context"
	"fmt"
	"os"
	"strings"
)

// Run runs a command line with the process's standard output and error. Cancelling ctx ends all that it has started.
func Run(ctx context.Context, line string) error {
	command := commandFor(ctx, line)
	command.Stdout, command.Stderr = os.Stdout, os.Stderr
	err := command.Run()
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil:
		return fmt.Errorf("%s: %w", strings.TrimSpace(line), err)
	}
	return nil
}
