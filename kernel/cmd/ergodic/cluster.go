package main

import (
	"errors"
	"os"
	"strings"

	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/internal/cluster"
)

func (c console) submit(args *arguments) error {
	options := cluster.Options{Parameters: map[string]string{}, Progress: c.stdout}
	args.pathVar(&options.Output, "o", "keep the job and its results in `FOLDER`")
	args.IntVar(&options.Chains, "chains", 0, "run `N` tasks, with the parameter chain set from 0 to N-1")
	args.Func("grid", "run a task for each value, as `name=a,b,c`; may be repeated", func(text string) error {
		name, values, ok := strings.Cut(text, "=")
		if !ok || name == "" || values == "" {
			return errors.New("write it as name=a,b,c")
		}
		options.Grid = append(options.Grid, cluster.Axis{Name: name, Values: strings.Split(values, ",")})
		return nil
	})
	args.Var(assignments(options.Parameters), "p", "set a parameter in every task, as `name=value`; may be repeated")
	args.IntVar(&options.Retries, "retries", 1, "send failed tasks again up to `N` times")
	args.IntVar(&options.Throttle, "throttle", 0, "let at most `N` tasks run at once, as %N does in sbatch's --array")
	args.Func("sbatch", "pass `OPTION`, such as --time=2:00:00, to sbatch; may be repeated", func(text string) error {
		options.Sbatch = append(options.Sbatch, text)
		return nil
	})
	files, err := args.parse("NOTEBOOK")
	if err != nil {
		return err
	}
	if options.Output == "" {
		return args.mistake("-o is missing")
	}
	if options.Throttle < 0 {
		return args.mistake("--throttle is negative")
	}
	if options.Program, err = os.Executable(); err != nil {
		return err
	}
	ctx, stop := interruptible()
	defer stop()
	return cluster.Submit(ctx, files[0], options)
}

func (c console) task(args *arguments) error {
	operands, err := args.parse("FOLDER", "TASK")
	if err != nil {
		return err
	}
	ctx, stop := interruptible()
	defer stop()
	return withSession(func(session kernel.Executor) error {
		return cluster.RunTask(ctx, operands[0], operands[1], session, c.stderr)
	})
}
