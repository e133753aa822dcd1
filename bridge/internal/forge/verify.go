package forge

import (
	"errors"
	"fmt"
	"go/version"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
)

// A probe tries one thing that the package assumes of the runtime. It may panic.
type probe struct {
	subject string
	works   func() bool
}

// probes run in order, and each may rely on those before it.
var probes = []probe{
	{"reflect's values", valuesWork},
	{"reflect's functions", madeFuncsWork},
	{"method tables of interfaces", itabsWork},
	{"failed type assertions", assertionErrorsWork},
	{"goroutines' stacks", stacksWork},
	{"named numbers", func() bool { return namingWorks(7, 0, isEqual) }},
	{"named strings", func() bool { return namingWorks("seven", "", isEqual) }},
	{"named arrays", func() bool { return namingWorks([3]string{"a", "b"}, [3]string{}, isEqual) }},
	{"named slices", namedSlicesWork},
	{"named pointers", namedPointersWork},
	{"named maps", namedMapsWork},
	{"named channels", namedChannelsWork},
	{"named functions", namedFuncsWork},
	{"structs", structsWork},
	{"interfaces", interfacesWork},
}

// tested lists releases of Go on which the probes are known to pass, as they do on their other patches.
var tested = []string{"go1.26.8", "go1.27.3"}

// Verify reports whether this binary's runtime is laid out as the package assumes.
var Verify = sync.OnceValue(func() error { return verify(runtime.Version()) })

func verify(release string) error {
	err := errMeasuring
	isAlike := func(other string) bool { return version.Lang(other) == version.Lang(strings.Fields(release)[0]) }
	if err == nil && !slices.ContainsFunc(tested, isAlike) {
		err = probeApart()
	}
	if err == nil {
		err = runProbes()
	}
	if err != nil {
		return fmt.Errorf("this kernel was built with %s, whose runtime it does not know (%w): "+
			"install a newer Ergodic, or install this one again with GOTOOLCHAIN=%s",
			release, err, tested[len(tested)-1])
	}
	return nil
}

func runProbes() error {
	for _, p := range probes {
		err := safely(func() error {
			if !p.works() {
				return errors.New("a wrong result")
			}
			return nil
		})
		if err != nil {
			return fmt.Errorf("the probe of %s failed: %w", p.subject, err)
		}
	}
	return nil
}

// probeVariable makes the program run the probes and do nothing else.
const probeVariable = "ERGODIC_PROBE_RUNTIME"

func init() {
	if os.Getenv(probeVariable) == "" {
		return
	}
	if err := runProbes(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// probeApart runs the probes in another process, because nothing recovers from the runtime's fatal errors.
// If no process can be started, it has found nothing wrong.
func probeApart() error {
	self, _ := os.Executable()
	command := exec.Command(self)
	command.Env = append(os.Environ(), probeVariable+"=1")
	out, err := command.CombinedOutput()
	if _, failed := errors.AsType[*exec.ExitError](err); !failed {
		return nil
	}
	complaint, _, _ := strings.Cut(string(out), "\n")
	return fmt.Errorf("%w: %s", err, complaint)
}
