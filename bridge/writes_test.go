package bridge

import "testing"

func TestASlowWriteDoesNotReplaceALaterOne(t *testing.T) {
	t.Chdir(t.TempDir())
	n := newNotebook(t)
	n.expect(t, `step := func(x []float64, r *variate.Stream) { x[0] = r.Normal() }
sampler := mcmc.Gibbs(mcmc.Indexed("a", 200), make([]float64, 200), step)
large := must(mcmc.Sample(ctx, sampler, mcmc.Options{Chains: 2, Draws: 2000, Warmup: 1}))
small := large.Select("a[1]")

// overtake makes the quick write while the slow one is under way, and tells whether the quick one stays.
func overtake(path string, slow, quick func(path string) error) bool {
	var ended atomic.Bool
	var wg sync.WaitGroup
	wg.Go(func() { _ = slow(path); ended.Store(true) })
	for !ended.Load() && len(must(filepath.Glob(".ergodic-*"))) == 0 {
	}
	must(quick(path))
	written := must(os.ReadFile(path))
	wg.Wait()
	return bytes.Equal(written, must(os.ReadFile(path)))
}
func stan(d *mcmc.Draws) func(string) error {
	return func(string) error { _, err := d.WriteCmdStan("stan"); return err }
}
func byHand(path string) error { return os.WriteFile(path, []byte("newer"), 0o600) }`, "")
	for _, arguments := range []string{
		`"a.csv", large.WriteCSV, small.WriteCSV`,
		`"b.csv", must(large.Frame()).WriteCSV, byHand`,
		`"c.draws", large.Save, small.Save`,
		`"stan_2.csv", stan(large), stan(small)`,
		`"d.png", plots.Trace(small).Save, byHand`,
	} {
		n.expect(t, "overtake("+arguments+")", "=> true\n")
	}
}
