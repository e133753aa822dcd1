//go:build linux

package main

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ergodic/ergodic/kernel/internal/kerneltest"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

func freePort(t *testing.T) int {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr).Port
}

func waitFor(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for ", what)
		}
	}
}

// startSlurm runs a cluster of one node, on the loopback address, until the test ends.
func startSlurm(t *testing.T) {
	for _, program := range []string{"munged", "slurmctld", "slurmd", "sbatch"} {
		if _, err := exec.LookPath(program); err != nil {
			kerneltest.Missing(t, program)
		}
	}
	if os.Geteuid() != 0 || testing.Short() {
		t.Skip("the run is short, or not root's, as Slurm's daemons must be")
	}
	// The paths of sockets must be short.
	root, err := os.MkdirTemp("", "slurm")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(root) })
	host, _ := os.Hostname()
	host, _, _ = strings.Cut(host, ".")
	write(t, root+"/munge.key", rand.Text()+rand.Text())
	write(t, root+"/slurm.conf", strings.NewReplacer("ROOT", root, "HOST", host).Replace(fmt.Sprintf(`ClusterName=test
SlurmctldHost=HOST(127.0.0.1)
SlurmctldPort=%d
SlurmdPort=%d
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=ROOT/munge.socket
SlurmUser=root
StateSaveLocation=ROOT/state
SlurmdSpoolDir=ROOT/spool
SlurmctldPidFile=ROOT/slurmctld.pid
SlurmdPidFile=ROOT/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=HOST NodeAddr=127.0.0.1 RealMemory=32768 CPUs=%d
PartitionName=all Nodes=HOST Default=YES State=UP
`, freePort(t), freePort(t), max(runtime.NumCPU(), 4))))
	t.Setenv("SLURM_CONF", root+"/slurm.conf")
	start := func(words ...string) {
		daemon := exec.Command(words[0], words[1:]...)
		if err := daemon.Start(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() {
			defer time.AfterFunc(10*time.Second, func() { _ = daemon.Process.Kill() }).Stop()
			_, _ = daemon.Process.Signal(syscall.SIGTERM), daemon.Wait()
		})
	}
	start("munged", "--foreground", "--force", "--socket="+root+"/munge.socket", "--key-file="+root+"/munge.key", "--pid-file="+root+"/munge.pid", "--seed-file="+root+"/munge.seed")
	waitFor(t, "munge", func() bool { return exec.Command("munge", "--no-input", "--socket="+root+"/munge.socket").Run() == nil })
	start("slurmctld", "-D")
	start("slurmd", "-D")
	waitFor(t, "the node", func() bool {
		state, _ := exec.Command("sinfo", "--noheader", "--format=%t").Output()
		return string(state) == "idle\n"
	})
}

// The task of chain 5 kills itself the first time.
const arrayCell = `if _, err := os.Stat("killed"); chain == 5 && err != nil {
	must(os.WriteFile("killed", nil, 0o600))
	must(must(os.FindProcess(os.Getpid())).Kill())
	select {}
}
model := must(glm.Binary("y ~ glu + bmi", datasets.Pima()))
draws := must(mcmc.Sample(ctx, model, mcmc.Options{Seed: 7, Chains: chains, FirstChain: chain}))
draws.Save(filepath.Join(output, "fit.draws"))`

func TestArrayOfChainsEqualsOneRun(t *testing.T) {
	startSlurm(t)
	golden := read(t, "testdata/job.json")
	t.Chdir(t.TempDir())
	write(t, "fit.ipynb", notebookOf(code(parametersTag, `chain, chains, output := 0, 1, "."`), code("", arrayCell)))
	ergodic(t, 0, "run", "fit.ipynb", "-p", "chains=8")
	const job = "job 100% 'mine' $HOME"
	submit := []string{"submit", "fit.ipynb", "--chains", "8", "-o", job, "--retries", "0"}
	expectParts(t, ergodic(t, exitFailed, submit...), "Sent tasks 0-7 ", "Task 5 failed", "1 of 8 tasks failed")
	expectParts(t, ergodic(t, 0, submit...), "Sent tasks 5 as", "All 8 tasks are done")
	load := func(path string) *mcmc.Draws {
		draws, err := mcmc.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		return draws
	}
	var parts []*mcmc.Draws
	for task := range 8 {
		parts = append(parts, load(filepath.Join(job, fmt.Sprint("task-", task), "fit.draws")))
	}
	merged, err := mcmc.Merge(parts...)
	if err != nil {
		t.Fatal(err)
	}
	for local, i := load("fit.draws"), 0; i < len(local.Names()); i++ {
		if name := local.Names()[i]; !slices.Equal(merged.Values(name), local.Values(name)) {
			t.Errorf("the merged draws of %s differ from one run's", name)
		}
	}
	expectParts(t, ergodic(t, exitFailed, "submit", "fit.ipynb", "--chains", "2", "-o", job), "other code or parameters")
	expectParts(t, ergodic(t, exitFailed, "submit", "fit.ipynb", "--grid", "chains=1,two", "-o", "other"), "two")

	// A failed task is sent again unasked.
	os.Remove("killed")
	expectParts(t, ergodic(t, 0, "submit", "fit.ipynb", "--grid", "chain=4,5", "-o", "grid"), "Sent tasks 0-1 ", "Sent tasks 1 as")
	here, _ := os.Getwd()
	if got := strings.ReplaceAll(read(t, "grid/job.json"), here, "/study"); got != golden {
		t.Errorf("job.json is:\n%s", got)
	}
}

// The task kills itself the first time, once it has a checkpoint, and must go on from there the second time.
const resumingCell = `_, err := os.Stat("killed")
isDoomed, steps, checkpoint := err != nil, 0, filepath.Join(output, "walk.checkpoint")
walk := mcmc.Gibbs([]string{"x"}, []float64{0}, func(x []float64, rng *variate.Stream) {
	if steps++; isDoomed && steps > 500 {
		if info, err := os.Stat(checkpoint); err == nil && info.Size() > 8*400 {
			must(os.WriteFile("killed", nil, 0o600))
			must(must(os.FindProcess(os.Getpid())).Kill())
		}
		time.Sleep(20 * time.Millisecond)
	}
	x[0] += rng.Normal()
})
options := mcmc.Options{Chains: 1, Warmup: 10, Draws: 5000, Checkpoint: checkpoint}
got := must(mcmc.Sample(ctx, walk, options))
check.Less("the steps of the second attempt", float64(steps), 4800)
options.Checkpoint = ""
check.AllClose("the draws", got.Values("x"), must(mcmc.Sample(ctx, walk, options)).Values("x"), 0)`

func TestATaskThatIsSentAgainResumes(t *testing.T) {
	startSlurm(t)
	t.Chdir(t.TempDir())
	write(t, "fit.ipynb", notebookOf(code(parametersTag, `chain, output := 0, "."`), code("", resumingCell)))
	submit := []string{"submit", "fit.ipynb", "--chains", "1", "-o", "job", "--retries", "1"}
	expectParts(t, ergodic(t, 0, submit...), "Task 0 failed", "done")
}

func TestLiveJobIsNeverSentTwice(t *testing.T) {
	startSlurm(t)
	t.Chdir(t.TempDir())
	write(t, "fit.ipynb", notebookOf(code(parametersTag, "chain := 0")))
	slurm := func(words ...string) string {
		command := exec.Command(words[0], words[1:]...)
		command.Env = []string{"SLURM_CONF=" + os.Getenv("SLURM_CONF")}
		out, err := command.CombinedOutput()
		if err != nil {
			t.Fatalf("%q: %v\n%s", words, err, out)
		}
		return string(out)
	}
	t.Setenv("SQUEUE_STATES", "FAILED")
	t.Setenv("SQUEUE_NAMES", "other")
	// With --quiet, sbatch keeps the id to itself.
	words := strings.Fields("submit fit.ipynb --chains 3 -o job --throttle 2 --sbatch --hold --sbatch --quiet")
	first := started(t, exec.Command(program(t), words...))
	waitForText(t, "job/running", "1;")
	expectParts(t, slurm("scontrol", "show", "job", "1"), "ArrayTaskThrottle=2")
	_, _ = first.Process.Kill(), first.Wait()

	// The first look at the queue finds the job held, and only then is it released.
	squeue, _ := exec.LookPath("squeue")
	write(t, "bin/squeue", "#!/bin/sh\n"+squeue+` "$@" && { scontrol release 1 2>/dev/null || true; }`)
	here, _ := os.Getwd()
	if err := os.Chmod("bin/squeue", 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", here+"/bin:"+os.Getenv("PATH"))
	if said := ergodic(t, 0, words[:6]...); !strings.HasPrefix(said, "All 3 tasks are done") {
		t.Errorf("the second command said:\n%s", said)
	}
	trial := strings.Fields("submit fit.ipynb --chains 1 -o trial --sbatch --test-only")
	expectParts(t, ergodic(t, exitFailed, trial...), "no job id")
}

func program(t *testing.T) string {
	path, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return path
}
