package cluster

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ergodic/ergodic/kernel/internal/atomicfile"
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
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("there is no sbatch command here: run this on the cluster's login node")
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

func slurm(ctx context.Context, input, name string, arguments ...string) (string, error) {
	command := exec.CommandContext(ctx, name, arguments...)
	var complaint strings.Builder
	command.Stdin, command.Stderr = strings.NewReader(input), &complaint
	out, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %s", name, err, strings.TrimSpace(complaint.String()))
	}
	return strings.TrimSpace(string(out)), nil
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
	arguments := slices.Concat([]string{"--job-name=" + name}, j.Sbatch,
		[]string{"--parsable", "--array=" + ranges(tasks), "--chdir=" + j.Output, "--output=" + log, "/dev/stdin", j.Program, j.Output})
	// A job that has been accepted must be recorded, even if the user has just pressed Ctrl-C.
	answer, err := slurm(context.WithoutCancel(ctx), script, "sbatch", arguments...)
	if err != nil {
		return err
	}
	id, _, _ := strings.Cut(answer[strings.LastIndexByte(answer, '\n')+1:], ";")
	fmt.Fprintf(j.Progress, "Sent tasks %s as Slurm job %s\n", ranges(tasks), id)
	return atomicfile.Write(filepath.Join(j.Output, runningFile), []byte(id))
}

// wait returns when the job that the folder records, if any, has left the queue.
func (j job) wait(ctx context.Context) error {
	const longestPause, mostMisses = 30 * time.Second, 10
	record := filepath.Join(j.Output, runningFile)
	id, err := os.ReadFile(record)
	if err != nil {
		return nil
	}
	misses := 0
	// The pause grows, as a shared controller must not be asked too often.
	for pause := 250 * time.Millisecond; ; pause = min(pause*5/4, longestPause) {
		queued, err := slurm(ctx, "", "squeue", "--noheader", "--format=%i", "--jobs="+string(id))
		if err == nil && queued == "" || err != nil && strings.Contains(err.Error(), "Invalid job id") {
			return os.Remove(record)
		}
		if misses++; err == nil {
			misses = 0
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("job %s goes on: run the same command to wait for it again, or scancel %[1]s: %w", id, ctx.Err())
		case <-time.After(pause):
		}
		if misses == mostMisses {
			return fmt.Errorf("job %s may go on, but the queue does not answer: %w", id, err)
		}
	}
}

func (j job) reportFailures() {
	for _, task := range j.unfinished() {
		path := filepath.Join(taskFolder(j.Output, task), logFile)
		log, _ := os.ReadFile(path) // a task that never started has none
		text := strings.TrimSpace(string(log))
		fmt.Fprintf(j.Progress, "Task %d failed: %.200q (see %s)\n", task, text[strings.LastIndexByte(text, '\n')+1:], path)
	}
}
