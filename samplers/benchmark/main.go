//go:build unix

// Command benchmark measures the methods against other software, and how they
// scale with cores and rows. It prints the tables of docs/performance.md.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

const warmup = 500

// seeds is the number of our runs that are pooled, as one takes only milliseconds.
const seeds = 5

func main() {
	peers := flag.String("peers", "MCMCpack,bayesm,JAGS,Stan", "the peers of the binary regressions")
	parts := flag.String("parts", "binary,latent,wham,cores,rows", "the measurements to make")
	flag.Parse()
	for part := range strings.SplitSeq(*parts, ",") {
		switch part {
		case "binary":
			must(0, inFolder(func(folder string) error {
				return binaryAgainstPeers(folder, strings.FieldsFunc(*peers, func(r rune) bool { return r == ',' }))
			}))
		case "latent":
			must(0, inFolder(latentAgainstPeers))
		case "wham":
			must(0, inFolder(whamAgainstPeer))
		case "cores":
			acrossCores()
		case "rows":
			acrossRows()
		default:
			log.Fatalf("there is no part %q: choose among binary, latent, wham, cores and rows", part)
		}
	}
}

// inFolder runs a comparison on one core, with a folder for the peers' files.
func inFolder(compare func(folder string) error) error {
	folder, err := os.MkdirTemp("", "peers")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	return compare(folder)
}

// runR gives a script the folder and the arguments, and returns what it prints.
func runR(script []byte, folder string, arguments ...string) (string, error) {
	path := filepath.Join(folder, "peers.R")
	if err := os.WriteFile(path, script, 0o600); err != nil {
		return "", err
	}
	command := exec.Command("Rscript", append([]string{path, folder}, arguments...)...)
	command.Env, command.Stderr = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1"), os.Stderr
	output, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("running the peers, whose packages docs/performance.md lists: %w", err)
	}
	return string(output), nil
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

func smallestESS(draws *mcmc.Draws, names []string) float64 {
	least := math.Inf(1)
	for _, name := range names {
		least = min(least, draws.ESS(name))
	}
	return least
}

// ratio is blank where there is nothing to compare with.
func ratio(value, base float64) string {
	if base == 0 {
		return ""
	}
	return fmt.Sprintf("%.1f", value/base)
}

func printRow(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

func printHeader(cells ...string) {
	fmt.Println()
	printRow(cells...)
	fmt.Println(strings.Repeat("|---", len(cells)) + "|")
}
