package testkit

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Resumes checks that a run gives the draws of an unbroken one, to the bit, when it is interrupted in warm-up, twice
// after it, and then run again once it is complete. Each part takes a new sampler, as a new process would.
// It returns the first error of a run.
func Resumes(t *testing.T, newSampler func() mcmc.Sampler) error {
	t.Helper()
	options := mcmc.Options{Chains: 2, Warmup: 150, Draws: 60, Thin: 2, Seed: 3}
	want, err := mcmc.Sample(t.Context(), newSampler(), options)
	if err != nil {
		return err
	}
	options.Checkpoint = filepath.Join(t.TempDir(), "run.checkpoint")
	for _, steps := range []int{50, 150, 80} {
		options.Serial = true // Only then is it known where the run stops.
		ctx, cancel := context.WithCancel(t.Context())
		_, err := mcmc.Sample(&countdown{Context: ctx, cancel: cancel, left: steps}, newSampler(), options)
		if cancel(); !errors.Is(err, context.Canceled) {
			return cmp.Or(err, errors.New("the run was not interrupted"))
		}
	}
	options.Serial = false
	for range 2 {
		got, err := mcmc.Sample(t.Context(), newSampler(), options)
		if err != nil {
			return err
		}
		if !bytes.Equal(Body(t, got), Body(t, want)) {
			return errors.New("the resumed run has other draws")
		}
	}
	return nil
}

// A countdown is cancelled once it has been asked so many times, which a run does before each step.
type countdown struct {
	context.Context
	cancel func()
	left   int
	mutex  sync.Mutex
}

func (c *countdown) Err() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.left--; c.left < 0 {
		c.cancel()
	}
	return c.Context.Err()
}

// Body returns the draws, statistics and attachments as Draws.Save writes them.
func Body(t *testing.T, draws *mcmc.Draws) []byte {
	path := filepath.Join(t.TempDir(), "draws")
	Must(0, draws.Save(path))
	file := Must(os.ReadFile(path))
	return file[16+binary.LittleEndian.Uint32(file[12:]) : len(file)-sha256.Size]
}
