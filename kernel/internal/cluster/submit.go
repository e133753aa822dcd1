package cluster

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ergodic/ergodic/internal/atomicfile"
	"github.com/ergodic/ergodic/kernel/internal/notebook"
)

// Options describe a job.
type Options struct {
	// Program is the ergodic command, at a path that the nodes can see.
	Program string
	// Output is the job's folder, which the nodes must share.
	Output string
	// Chains, if not 0, is the number of tasks at each point of Grid.
	Chains     int
	Grid       []Axis
	Parameters map[string]string
	// Retries is how often failed tasks are sent again.
	Retries int
	// Throttle, if not 0, is the most tasks that may run at once.
	Throttle int
	// Sbatch holds more options for sbatch.
	Sbatch   []string
	Progress io.Writer
}

// script takes the paths as arguments, so that nothing is ever quoted for a shell.
const script = "#!/bin/sh\nexec \"$1\" task \"$2\" \"$SLURM_ARRAY_TASK_ID\"\n"

// Submit sends the tasks that are not done yet, and waits for them. If the folder's job is still in the queue it waits for that first.
func Submit(ctx context.Context, path string, options Options) (err error) {
	if options.Chains < 0 || options.Retries < 0 || options.Chains == 0 && len(options.Grid) == 0 {
		return errors.New("give a positive number of --chains, a --grid, or both, and no negative number of retries")
	}
	for _, program := range []string{"sbatch", "squeue"} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("there is no %s command here: run this on the cluster's login node", program)
		}
	}
	if options.Output, err = filepath.Abs(options.Output); err != nil {
		return err
	}
	file, err := notebook.ReadFile(path)
	if err != nil {
		return err
	}
	p, err := newPlan(path, file, options)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err := p.store(options.Output, file); err != nil {
		return err
	}
	j := job{p, options}
	unlock, err := j.lock(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	if err := j.wait(ctx); err != nil {
		return err
	}
	for round := 0; len(j.unfinished()) > 0; round++ {
		if round > options.Retries {
			return fmt.Errorf("%d of %d tasks failed; run the same command again to send only those", len(j.unfinished()), len(p.Tasks))
		}
		if err := j.send(ctx, filepath.Base(path)); err != nil {
			return err
		}
		if err := j.wait(ctx); err != nil {
			return err
		}
		j.reportFailures()
	}
	fmt.Fprintf(j.Progress, "All %d tasks are done, in %s\n", len(p.Tasks), options.Output)
	return nil
}

type job struct {
	*plan
	Options
}

func (j job) unfinished() (tasks []int) {
	for task := range j.Tasks {
		if _, err := os.Stat(filepath.Join(taskFolder(j.Output, task), doneFile)); err != nil {
			tasks = append(tasks, task)
		}
	}
	return tasks
}

// ranges writes ascending numbers as sbatch takes them: 0-3,7.
func ranges(numbers []int) string {
	var parts []string
	for len(numbers) > 0 {
		length := 1
		for length < len(numbers) && numbers[length] == numbers[0]+length {
			length++
		}
		if parts = append(parts, strconv.Itoa(numbers[0])); length > 1 {
			parts[len(parts)-1] += fmt.Sprint("-", numbers[length-1])
		}
		numbers = numbers[length:]
	}
	return strings.Join(parts, ",")
}

// lock waits for any other submit on the job's folder, since both would send the tasks that fail.
func (j job) lock(ctx context.Context) (unlock func(), err error) {
	// NFS locks only files that are open for writing.
	file, err := os.OpenFile(filepath.Join(j.Output, planFile), os.O_RDWR, 0)
	if err != nil {
		return func() {}, nil // a finished job can be read without the right to write
	}
	if lockedByOther(file) {
		fmt.Fprintln(j.Progress, "Waiting for another ergodic submit, which has this folder")
	}
	for lockedByOther(file) {
		select {
		case <-ctx.Done():
			return nil, errors.Join(ctx.Err(), file.Close())
		case <-time.After(time.Second):
		}
	}
	return func() { file.Close() }, nil
}

// array returns the value of sbatch's --array. Of one among the user's options, only the throttle can be kept.
func (j job) array(tasks []int) string {
	if j.Throttle > 0 {
		return fmt.Sprintf("%s%%%d", ranges(tasks), j.Throttle)
	}
	if _, throttle, ok := strings.Cut(optionValue(j.Sbatch, "--array", "-a"), "%"); ok {
		return ranges(tasks) + "%" + throttle
	}
	return ranges(tasks)
}

func (j job) send(ctx context.Context, name string) error {
	tasks := j.unfinished()
	for _, task := range tasks {
		if err := os.MkdirAll(taskFolder(j.Output, task), 0o777); err != nil {
			return err
		}
	}
	// Slurm would read a % in the folder's name as a pattern.
	log := filepath.Join(strings.ReplaceAll(j.Output, "%", "%%"), "task-%a", logFile)
	ours := []string{"--parsable", "--array=" + j.array(tasks), "--chdir=" + j.Output, "--output=" + log}
	arguments := slices.Concat([]string{"--job-name=" + name}, j.Sbatch, ours,
		[]string{"/dev/stdin", j.Program, j.Output})
	// Slurm may accept the job though its id never arrives here, so the attempt is recorded first.
	clusters := requestedClusters(j.Sbatch)
	if err := j.record(ticket{cluster: clusters}); err != nil {
		return err
	}
	// A job that has been accepted must be recorded, even if the user has just pressed Ctrl-C.
	command := exec.CommandContext(context.WithoutCancel(ctx), "sbatch", arguments...)
	command.Stdin = strings.NewReader(script)
	answer, err := output(command)
	// With --wait, sbatch gives an id and then fails if a task does.
	sent, ok := ticketIn(answer)
	if !ok && err != nil {
		return err
	}
	if !ok {
		if sent, err = findByFolder(ctx, clusters, j.Output); sent.id == "" {
			const advice = "the same command, run again, looks in the queue before it sends anything"
			return errors.Join(fmt.Errorf("sbatch gave no job id, but answered %.200q; %s", answer, advice), err)
		}
	}
	fmt.Fprintf(j.Progress, "Sent tasks %s as Slurm job %s\n", ranges(tasks), sent)
	return j.record(sent)
}

func (j job) record(t ticket) error {
	return atomicfile.WriteOutput(filepath.Join(j.Output, runningFile), []byte(t.id+";"+t.cluster))
}

// recorded returns the job that was sent last. It has no id if that job is known to have left the queue.
func (j job) recorded(ctx context.Context) (ticket, error) {
	text, err := os.ReadFile(filepath.Join(j.Output, runningFile))
	if err != nil {
		return ticket{}, err
	}
	id, cluster, namesCluster := strings.Cut(strings.TrimSpace(string(text)), ";")
	if !namesCluster {
		cluster = requestedClusters(j.Sbatch) // the first release recorded the id alone
	}
	if _, err := strconv.ParseUint(id, 10, 64); err == nil {
		return ticket{id: id, cluster: cluster}, nil
	}
	found, err := findByFolder(ctx, cluster, j.Output)
	if now := requestedClusters(j.Sbatch); err != nil && now != cluster {
		// The attempt named a cluster that does not answer, and the user has corrected it.
		found, err = findByFolder(ctx, now, j.Output)
	}
	if err != nil {
		const advice = "if it did not, delete " + runningFile + " in its folder"
		return ticket{}, fmt.Errorf("cannot tell whether an earlier attempt queued the job; %s: %w", advice, err)
	}
	return found, nil
}

// wait returns when the job that the folder records, if any, has left the queue.
func (j job) wait(ctx context.Context) error {
	const longestPause, mostMisses = 30 * time.Second, 10
	sent, err := j.recorded(ctx)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	misses := 0
	// The pause grows, as a shared controller must not be asked too often.
	for pause := 250 * time.Millisecond; sent.id != ""; pause = min(pause*5/4, longestPause) {
		queued, err := sent.isQueued(ctx)
		if err == nil && !queued {
			break
		}
		if misses++; err == nil {
			misses = 0
		}
		select {
		case <-ctx.Done():
			const advice = "run the same command to wait for it again, or"
			return fmt.Errorf("job %s goes on: %s %s: %w", sent, advice, sent.cancelCommand(), ctx.Err())
		case <-time.After(pause):
		}
		if misses == mostMisses {
			return fmt.Errorf("job %s may go on, but the queue does not answer: %w", sent, err)
		}
	}
	return os.Remove(filepath.Join(j.Output, runningFile))
}

func (j job) reportFailures() {
	for _, task := range j.unfinished() {
		path := filepath.Join(taskFolder(j.Output, task), logFile)
		log, _ := os.ReadFile(path) // a task that never started has none
		text := strings.TrimSpace(string(log))
		fmt.Fprintf(j.Progress, "Task %d failed: %.200q (see %s)\n", task, text[strings.LastIndexByte(text, '\n')+1:], path)
	}
}
