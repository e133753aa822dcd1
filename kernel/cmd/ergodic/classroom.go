package main

import (
	"context"
	"os"

	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/classroom"
)

func (c console) assign(args *arguments) error {
	var output string
	args.pathVar(&output, "o", "write the student's copy to `FILE`")
	files, err := args.parse("NOTEBOOK")
	if err != nil {
		return err
	}
	if output == "" {
		return args.mistake("-o is missing")
	}
	return classroom.Assign(files[0], output)
}

func (c console) grade(args *arguments) error {
	options := classroom.Options{Parameters: map[string]string{}, Progress: c.stdout}
	args.pathVar(&options.Output, "o", "write grades.csv and the feedback pages to `FOLDER`")
	args.Var(assignments(options.Parameters), "p", "set a parameter, as `name=value`; may be repeated")
	args.IntVar(&options.Jobs, "jobs", 0, "grade `N` submissions at once (default: one for each core)")
	args.DurationVar(&options.Timeout, "timeout", 0,
		"stop a cell after `TIME` on the processor or blocked, such as 2m (default 30s)")
	megabytes := args.Int64("memory", 0, "allow each submission `MB` megabytes (default 2048)")
	files, err := args.parse("NOTEBOOK", "SUBMISSIONS")
	if err != nil {
		return err
	}
	if options.Output == "" {
		return args.mistake("-o is missing")
	}
	program, err := os.Executable()
	if err != nil {
		return err
	}
	options.Worker, options.Memory = []string{program, "worker"}, *megabytes<<20
	ctx, stop := interruptible()
	defer stop()
	return classroom.Grade(ctx, files[0], files[1], options)
}

func (c console) worker(*arguments) error {
	stdin := os.Stdin
	return withSession(func(session kernel.Executor) error {
		return classroom.Work(context.Background(), session, stdin, c.stdout)
	})
}
