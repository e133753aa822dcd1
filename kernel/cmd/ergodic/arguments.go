package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"strings"
)

type command struct {
	name, synopsis, summary string
	run                     func(*arguments) error
}

func (c command) usage() string { return strings.TrimSpace("ergodic " + c.name + " " + c.synopsis) }

// A usageError is a mistake in the command line.
type usageError string

func (e usageError) Error() string { return string(e) }

func (c console) dispatch(words []string) error {
	if len(words) == 0 {
		words = []string{"help"}
	}
	name := words[0]
	switch name {
	case "-h", "-help", "--help":
		name = "help"
	case "-version", "--version":
		name = "version"
	}
	for _, command := range c.commands() {
		if command.name != name {
			continue
		}
		args := &arguments{FlagSet: flag.NewFlagSet(name, flag.ContinueOnError), command: command, words: words[1:]}
		args.SetOutput(io.Discard)
		err := command.run(args)
		if errors.Is(err, flag.ErrHelp) {
			fmt.Fprintf(c.stdout, "Usage: %s\n\n%s\n", command.usage(), command.summary)
			args.SetOutput(c.stdout)
			args.PrintDefaults()
			return nil
		}
		return err
	}
	return usageError(fmt.Sprintf("there is no command %q; `ergodic help` lists them", name))
}

func (c console) help(args *arguments) error {
	if len(args.words) > 0 && !strings.HasPrefix(args.words[0], "-") {
		return c.dispatch([]string{args.words[0], "--help"})
	}
	fmt.Fprint(c.stdout, "Ergodic is a Jupyter kernel for Go, made for Bayesian computation.\n\n")
	for _, command := range c.commands() {
		if command.summary != "" {
			fmt.Fprintf(c.stdout, "  %s\n      %s\n", command.usage(), command.summary)
		}
	}
	return nil
}

// arguments are the words after a command's name.
type arguments struct {
	*flag.FlagSet
	command command
	words   []string
}

// parse reads the flags wherever they stand, and returns one operand for each name.
func (a *arguments) parse(names ...string) ([]string, error) {
	var operands []string
	for words := a.words; len(words) > 0; {
		if err := a.Parse(words); errors.Is(err, flag.ErrHelp) {
			return nil, err
		} else if err != nil {
			return nil, a.mistake(err.Error())
		}
		if words = a.Args(); len(words) > 0 {
			operands, words = append(operands, words[0]), words[1:]
		}
	}
	switch {
	case len(operands) < len(names):
		return nil, a.mistake(names[len(operands)] + " is missing")
	case len(operands) > len(names):
		return nil, a.mistake(fmt.Sprintf("unexpected argument %q", operands[len(names)]))
	}
	return operands, nil
}

func (a *arguments) mistake(what string) error {
	return usageError(what + "\nUsage: " + a.command.usage())
}

// pathVar defines a flag that refuses an empty path, which an unset shell variable would give.
func (a *arguments) pathVar(path *string, name, usage string) {
	a.Func(name, usage, func(value string) error {
		if value == "" {
			return errors.New("the path is empty")
		}
		*path = value
		return nil
	})
}

// assignments collects repeated name=value flags.
type assignments map[string]string

func (assignments) String() string { return "" }

func (a assignments) Set(text string) error {
	name, value, ok := strings.Cut(text, "=")
	if name = strings.TrimSpace(name); !ok || name == "" {
		return errors.New("write it as name=value")
	}
	if _, repeated := a[name]; repeated {
		return fmt.Errorf("%s is given twice", name)
	}
	a[name] = value
	return nil
}
