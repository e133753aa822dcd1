package cluster

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
)

// A ticket names a job array. The id is empty while it is unknown, and the cluster if it is the local one.
type ticket struct{ id, cluster string }

// receipt matches what sbatch --parsable prints, and the plain form that a site's wrapper may print in its place.
var receipt = regexp.MustCompile(`(?m)^\s*(?:Submitted batch job )?([1-9]\d*)(?:(?:;| on cluster )(\S*))?\s*?$`)

// ticketIn finds the job in sbatch's answer, among any notices of the site's.
func ticketIn(answer string) (ticket, bool) {
	matches := receipt.FindAllStringSubmatch(answer, -1)
	if matches == nil {
		return ticket{}, false
	}
	last := matches[len(matches)-1]
	return ticket{id: last[1], cluster: last[2]}, true
}

func (t ticket) String() string {
	if t.cluster == "" {
		return t.id
	}
	return t.id + " on cluster " + t.cluster
}

// cancelCommand is what a user types to end the job.
func (t ticket) cancelCommand() string {
	if t.cluster == "" {
		return "scancel " + t.id
	}
	return "scancel -M " + t.cluster + " " + t.id
}

// isQueued reports whether any task of the job is waiting or running.
func (t ticket) isQueued(ctx context.Context) (bool, error) {
	listing, err := squeue(ctx, t.cluster, "--format=%i", "--jobs="+t.id)
	// With -M, some versions print the cluster's name even over an empty list.
	if regexp.MustCompile(`(?m)^\s*\d`).MatchString(listing) {
		return true, nil
	}
	// Nothing but this text tells a job that Slurm has forgotten from a controller that is down.
	if err != nil && strings.Contains(err.Error(), "Invalid job id") {
		return false, nil
	}
	return false, err
}

// findByFolder looks for the array that runs in a folder. The ticket has no id if there is none.
func findByFolder(ctx context.Context, clusters, folder string) (ticket, error) {
	listing, err := squeue(ctx, clusters, "--all", "--format=%i %Z")
	for line := range strings.SplitSeq(listing, "\n") {
		task, workFolder, _ := strings.Cut(line, " ")
		if id, _, isArray := strings.Cut(task, "_"); isArray && workFolder == folder {
			return ticket{id: id, cluster: clusters}, nil
		}
	}
	return ticket{}, err
}

// squeue lists jobs without the user's defaults, which could filter out a live job or ask another cluster.
func squeue(ctx context.Context, clusters string, arguments ...string) (string, error) {
	command := exec.CommandContext(ctx, "squeue", append([]string{"--noheader"}, arguments...)...)
	if clusters != "" {
		command.Args = append(command.Args, "-M", clusters)
	}
	command.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, "SQUEUE_") || strings.HasPrefix(variable, "SLURM_CLUSTERS=")
	})
	return output(command)
}

// output returns what the command printed, even if it failed.
func output(command *exec.Cmd) (string, error) {
	var complaint strings.Builder
	command.Stderr = &complaint
	out, err := command.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w: %s", command.Args[0], err, strings.TrimSpace(complaint.String()))
	}
	return string(out), err
}

// optionValue returns the last value that the arguments give an option, under any of its names.
func optionValue(arguments []string, names ...string) (value string) {
	for i, argument := range arguments {
		for _, name := range names {
			rest, ok := strings.CutPrefix(argument, name)
			isLong := strings.HasPrefix(name, "--")
			switch {
			case !ok:
			case rest == "" && i+1 < len(arguments):
				value = arguments[i+1]
			case !isLong:
				value = strings.TrimSpace(rest)
			case strings.HasPrefix(rest, "="):
				value = rest[1:]
			}
		}
	}
	return value
}

// requestedClusters returns the clusters among which sbatch will choose, or nothing for the local one.
func requestedClusters(arguments []string) string {
	given := optionValue(arguments, "--clusters", "--cluster", "-M")
	return cmp.Or(given, os.Getenv("SLURM_CLUSTERS"), os.Getenv("SBATCH_CLUSTERS"))
}
