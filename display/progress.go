package display

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

func progress(p mcmc.Progress) Bundle {
	const cells = 20
	percent := 0
	if p.Total > 0 {
		percent = min(max(int(100*float64(p.Done)/float64(p.Total)), 0), 100)
	}
	status, color := progressStatus(p, percent), "#2b8cc9"
	if p.Finished && p.Done >= p.Total {
		color = "#009e73"
	} else if p.Finished {
		color = "#e69f00"
	}
	filled := percent * cells / 100
	// Plain spans, since an untrusted notebook drops style sheets.
	const bar = `<div><span style="display:inline-block;width:200px;height:8px;margin-right:10px;background-color:rgba(128,128,128,0.25)">` +
		`<span style="display:block;width:%d%%;height:8px;background-color:%s"></span></span>%s</div>`
	return Bundle{
		mimeText:    "[" + strings.Repeat("#", filled) + strings.Repeat("-", cells-filled) + "] " + status,
		mimeHTML:    fmt.Sprintf(bar, percent, color, status),
		mimeUntimed: "",
	}
}

func progressStatus(p mcmc.Progress, percent int) string {
	chains, elapsed := fmt.Sprint(p.Chains, " chains"), p.Elapsed.Seconds()
	if p.Chains == 1 {
		chains = "1 chain"
	}
	switch {
	case p.Finished && p.Done >= p.Total && elapsed < 10:
		return fmt.Sprintf("Sampled %s in %.1f s", chains, elapsed)
	case p.Finished && p.Done >= p.Total:
		return fmt.Sprintf("Sampled %s in %s", chains, duration(elapsed))
	case p.Finished && p.Partial != nil:
		ending := "Interrupted"
		if p.Failed {
			ending = "Failed"
		}
		ending += fmt.Sprintf(" at %d%% after %s", percent, duration(elapsed))
		if p.Partial.Len() == 0 {
			return ending + ", before the first draw"
		}
		return fmt.Sprintf("%s; draws kept for each chain: %d", ending, p.Partial.Len())
	case p.Finished:
		return fmt.Sprintf("Stopped at %d%% after %s", percent, duration(elapsed))
	}
	phase := "Sampling"
	if p.Warmup {
		phase = "Warming up"
	}
	status := fmt.Sprintf("%s %s: %d%%", phase, chains, percent)
	if p.Done > 0 && p.Done < p.Total && p.Elapsed >= 200*time.Millisecond {
		status += ", about " + duration(elapsed*float64(p.Total-p.Done)/float64(p.Done)) + " left"
	}
	return status
}

func duration(seconds float64) string {
	switch s := max(math.Round(seconds), 1); {
	case s < 60:
		return fmt.Sprintf("%.0f s", s)
	case s < 3600:
		return fmt.Sprintf("%d min %d s", int(s)/60, int(s)%60)
	case s < 48*3600:
		return fmt.Sprintf("%d h %d min", int(s)/3600, int(s)%3600/60)
	default:
		return fmt.Sprintf("%.0f days", s/86400)
	}
}
