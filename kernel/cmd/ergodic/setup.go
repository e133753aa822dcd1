package main

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/ergodic/ergodic/bridge"
	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/internal/setup"
	"github.com/ergodic/ergodic/notebooks"
)

func (c console) install(args *arguments) error {
	prefix, err := parsePrefix(args)
	if err != nil {
		return err
	}
	folder, err := setup.Folder(prefix)
	if err != nil {
		return err
	}
	program, err := setup.Program()
	if err != nil {
		return err
	}
	if err := setup.Install(folder, program); err != nil {
		return err
	}
	fmt.Fprintln(c.stdout, "Registered the kernel in", folder)
	return nil
}

func (c console) uninstall(args *arguments) error {
	all := args.Bool("all", false,
		"also remove this program, and the Jupyter that install.sh put in an environment of its own")
	prefix, err := parsePrefix(args)
	if err != nil {
		return err
	}
	removed, err := setup.Uninstall(prefix, *all)
	for _, path := range removed {
		fmt.Fprintln(c.stdout, "Removed", path)
	}
	if err == nil && len(removed) == 0 {
		fmt.Fprintln(c.stdout, "There is no kernel to remove.")
	}
	if err == nil && !*all {
		fmt.Fprintln(c.stdout, "This program stays; --all removes it too.")
	}
	return err
}

func parsePrefix(args *arguments) (prefix string, err error) {
	args.pathVar(&prefix, "prefix", "use `DIR`/share/jupyter in place of your own Jupyter folder")
	_, err = args.parse()
	return prefix, err
}

func (c console) notebooks(args *arguments) error {
	folders, err := args.parse("FOLDER")
	if err != nil {
		return err
	} else if folders[0] == "" {
		return args.mistake("the path is empty")
	}
	kept, err := notebooks.Write(folders[0])
	for _, path := range kept {
		fmt.Fprintln(c.stdout, "Kept your own", path)
	}
	if err == nil {
		fmt.Fprintln(c.stdout, "Wrote the notebooks. Start with", filepath.Join(folders[0], "quickstart.ipynb"))
	}
	return err
}

func (c console) doctor(args *arguments) error {
	if _, err := args.parse(); err != nil {
		return err
	}
	return withSession(func(session kernel.Executor) error {
		return setup.Doctor(context.Background(), c.stdout, session, bridge.CheckCompiler)
	})
}

func (c console) version(args *arguments) error {
	if _, err := args.parse(); err != nil {
		return err
	}
	fmt.Fprintln(c.stdout, setup.VersionLine())
	return nil
}
