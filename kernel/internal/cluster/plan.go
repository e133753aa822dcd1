// Package cluster runs a notebook many times over, as a Slurm job array.
package cluster

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"strconv"

	"github.com/ergodic/ergodic/internal/atomicfile"
	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/batch"
	"github.com/ergodic/ergodic/kernel/internal/notebook"
	"github.com/ergodic/ergodic/kernel/internal/parameters"
)

// The parameters that submit sets itself.
const (
	chainParameter  = "chain"
	outputParameter = "output"
)

// The files of a job's folder, and of each task's folder in it.
const (
	planFile     = "job.json"
	notebookFile = "notebook.ipynb"
	runningFile  = "running"
	logFile      = "log.txt"
	doneFile     = "done"
)

const (
	planFormat = 1
	mostTasks  = 100_000
)

// A plan is the content of job.json.
type plan struct {
	Format int `json:"format"`
	// Code is a digest of the notebook's code cells.
	Code string `json:"code"`
	// Folder is where the cells run.
	Folder string `json:"folder"`
	// Tasks holds the parameters of each task.
	Tasks []map[string]string `json:"tasks"`
}

// An Axis is a parameter with the values that it takes across a grid.
type Axis struct {
	Name   string
	Values []string
}

func taskFolder(job string, task int) string { return filepath.Join(job, fmt.Sprint("task-", task)) }

// newPlan lays out the tasks, with chains varying fastest, and checks their parameters now and not in the queue.
func newPlan(path string, file []byte, options Options) (*plan, error) {
	nb, err := notebook.Decode(file)
	if err != nil {
		return nil, err
	}
	code := sha256.New()
	for _, cell := range nb.Cells {
		if cell.Type == notebook.Code {
			fmt.Fprintf(code, "%q", cell.Source)
		}
	}
	p := &plan{Format: planFormat, Code: fmt.Sprintf("%x", code.Sum(nil)), Tasks: []map[string]string{{}}}
	if p.Folder, err = filepath.Abs(filepath.Dir(path)); err != nil {
		return nil, err
	}
	maps.Copy(p.Tasks[0], options.Parameters)
	axes := options.Grid
	if options.Chains > 0 {
		chains := Axis{Name: chainParameter}
		for chain := range min(options.Chains, mostTasks+1) {
			chains.Values = append(chains.Values, strconv.Itoa(chain))
		}
		axes = append(axes[:len(axes):len(axes)], chains)
	}
	for _, axis := range axes {
		if err := p.cross(axis); err != nil {
			return nil, err
		}
		for _, value := range axis.Values {
			if err := parameters.Inject(nb, map[string]string{axis.Name: value}); err != nil {
				return nil, err
			}
		}
	}
	if _, isSet := p.Tasks[0][outputParameter]; !isSet && parameters.Inject(nb, map[string]string{outputParameter: options.Output}) == nil {
		for i, task := range p.Tasks {
			task[outputParameter] = taskFolder(options.Output, i)
		}
	}
	return p, parameters.Inject(nb, p.Tasks[0])
}

func (p *plan) cross(axis Axis) error {
	if _, isSet := p.Tasks[0][axis.Name]; isSet {
		return fmt.Errorf("the parameter %s is set twice", axis.Name)
	}
	if len(p.Tasks)*len(axis.Values) > mostTasks {
		return fmt.Errorf("that makes more than %d tasks", mostTasks)
	}
	var crossed []map[string]string
	for _, task := range p.Tasks {
		for _, value := range axis.Values {
			crossed = append(crossed, maps.Clone(task))
			crossed[len(crossed)-1][axis.Name] = value
		}
	}
	p.Tasks = crossed
	return nil
}

func readPlan(job string) (*plan, error) {
	file, err := os.ReadFile(filepath.Join(job, planFile))
	if err != nil {
		return nil, err
	}
	p := new(plan)
	if err := json.Unmarshal(file, p); err != nil || p.Format != planFormat {
		return nil, fmt.Errorf("%s is damaged, or from a newer version of Ergodic", filepath.Join(job, planFile))
	}
	return p, nil
}

// store writes the plan and a copy of the notebook, unless the folder holds that very job already.
func (p *plan) store(job string, file []byte) error {
	earlier, err := readPlan(job)
	switch {
	case err == nil && !reflect.DeepEqual(earlier, p):
		return fmt.Errorf("%s holds a job with other code or parameters: choose another folder", job)
	case !errors.Is(err, fs.ErrNotExist):
		return err
	}
	if entries, _ := os.ReadDir(job); len(entries) > 0 {
		return fmt.Errorf("%s is not empty, and holds no job: choose another folder", job)
	}
	text, err := json.MarshalIndent(p, "", " ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(job, 0o777); err != nil {
		return err
	}
	return errors.Join(
		atomicfile.WriteOutput(filepath.Join(job, notebookFile), file),
		atomicfile.WriteOutput(filepath.Join(job, planFile), append(text, '\n')),
	)
}

// RunTask runs one task of the job in a folder, and marks it done if no cell fails.
func RunTask(ctx context.Context, job, task string, executor kernel.Executor, log io.Writer) error {
	p, err := readPlan(job)
	if err != nil {
		return err
	}
	index, err := strconv.Atoi(task)
	if err != nil || index < 0 || index >= len(p.Tasks) {
		return fmt.Errorf("the job has no task %q", task)
	}
	folder := taskFolder(job, index)
	options := batch.Options{Parameters: p.Tasks[index], Output: filepath.Join(folder, notebookFile), Folder: p.Folder, Stdout: log, Stderr: log}
	if err := batch.Run(ctx, filepath.Join(job, notebookFile), executor, options); err != nil {
		return err
	}
	return atomicfile.WriteOutput(filepath.Join(folder, doneFile), nil)
}
