//go:build unix

// Command benchmark measures the regressions against other software, and how they
// scale with cores and rows. It prints the tables of docs/performance.md.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

const warmup = 500

func main() {
	peers := flag.String("peers", "MCMCpack,bayesm,JAGS,Stan", "the peers to run, through Rscript")
	parts := flag.String("parts", "peers,cores,rows", "the measurements to make")
	flag.Parse()
	for part := range strings.SplitSeq(*parts, ",") {
		switch part {
		case "peers":
			if err := againstPeers(strings.FieldsFunc(*peers, func(r rune) bool { return r == ',' })); err != nil {
				log.Fatal(err)
			}
		case "cores":
			acrossCores()
		case "rows":
			acrossRows()
		default:
			log.Fatalf("there is no part %q: choose among peers, cores and rows", part)
		}
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// processorSeconds is the time that work keeps the processors busy, which other
// programs disturb less than they do the clock.
func processorSeconds(work func()) float64 {
	used := func() time.Duration {
		var usage syscall.Rusage
		if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
			log.Fatal(err)
		}
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	runtime.GC()
	before := used()
	work()
	return (used() - before).Seconds()
}

// fit does all that a user's two lines do, from the frame to the draws.
func fit(data *frame.Frame, link glm.Link, options mcmc.Options) *mcmc.Draws {
	model := must(glm.Binary("y ~ .", data, glm.Options{Link: link, Prior: glm.Normal(0, 10)}))
	return must(mcmc.Sample(context.Background(), model, options))
}

func smallestESS(draws *mcmc.Draws) float64 {
	least := math.Inf(1)
	for _, name := range draws.Names() {
		least = min(least, draws.ESS(name))
	}
	return least
}

func printRow(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

func printHeader(cells ...string) {
	fmt.Println()
	printRow(cells...)
	fmt.Println(strings.Repeat("|---", len(cells)) + "|")
}
