package bridge

import (
	"crypto/rand"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ergodic/ergodic/bridge/internal/console"
	"github.com/ergodic/ergodic/bridge/internal/native"
	"github.com/ergodic/ergodic/display"
	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// output sends the values and the progress of cells to the front end. It is safe for concurrent use.
type output struct {
	console *console.Console
	png     atomic.Bool
	salvage salvage
	// dropped holds the lines that have been reported, during this cell, to discard an error.
	dropped sync.Map

	mutex sync.Mutex
	// bar is the id of the cell's progress bar, if it has one. A loop of runs shares it, one run at a time.
	bar    string
	barRun int
}

// quietRun is how long a run may take without a progress bar.
const quietRun = 300 * time.Millisecond

func (o *output) begin(cell int) {
	o.salvage.begin(cell)
	o.dropped.Clear()
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.bar, o.barRun = "", 0
}

func (o *output) warn(text string) { o.console.Frontend().Write(kernel.Stderr, text) }

func (o *output) print(text string) { o.console.Frontend().Write(kernel.Stdout, text) }

func (o *output) render(values []any) ([]kernel.Bundle, error) {
	var bundles []kernel.Bundle
	for _, value := range values {
		outputs, err := display.Outputs(native.Shown(value), display.Options{PNG: o.png.Load()})
		if err != nil {
			return nil, err
		}
		for _, bundle := range outputs {
			bundles = append(bundles, kernel.Bundle(bundle))
		}
	}
	return bundles, nil
}

func (o *output) show(values []any) error {
	bundles, err := o.render(values)
	for _, bundle := range bundles {
		o.console.Frontend().Display("", bundle)
	}
	return err
}

// result shows the values of a cell's last expression. Several plain ones share a line, as Println would have them.
func (o *output) result(values []any) error {
	bundles, err := o.render(values)
	if len(bundles) == 0 {
		return err
	}
	var texts []string
	for _, bundle := range bundles {
		if len(bundle) == 1 {
			texts = append(texts, bundle["text/plain"])
		}
	}
	if len(texts) == len(bundles) {
		bundles = []kernel.Bundle{{"text/plain": strings.Join(texts, " ")}}
	}
	last := len(bundles) - 1
	for _, bundle := range bundles[:last] {
		o.console.Frontend().Display("", bundle)
	}
	o.console.Frontend().Result(bundles[last])
	return nil
}

func (o *output) progress(p mcmc.Progress) {
	if p.Finished {
		o.salvage.record(p)
	}
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if isShown := o.barRun == p.Run+1; !isShown && (o.barRun != 0 || p.Finished || p.Elapsed < quietRun) {
		return
	}
	if o.barRun = p.Run + 1; p.Finished {
		o.barRun = 0
	}
	bundles, err := o.render([]any{p})
	switch {
	case err != nil:
	case o.bar == "":
		o.bar = rand.Text()
		o.console.Frontend().Display(o.bar, bundles[0])
	default:
		o.console.Frontend().Update(o.bar, bundles[0])
	}
}
