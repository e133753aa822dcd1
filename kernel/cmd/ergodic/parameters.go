package main

import (
	"encoding/json"
	"fmt"
	"os"

	"github.com/ergodic/ergodic/kernel/internal/parameters"
)

// parameters answers docs/integrations/ergodic_papermill.py, so that papermill parses values as run does.
func (c console) parameters(args *arguments) error {
	if _, err := args.parse(); err != nil {
		return err
	}
	var request struct {
		Source string
		Values map[string]string
	}
	if err := json.NewDecoder(os.Stdin).Decode(&request); err != nil {
		return fmt.Errorf("cannot read the cell and the values from standard input: %w", err)
	}
	return json.NewEncoder(c.stdout).Encode(parameters.Describe(request.Source, request.Values))
}
