//go:build unix

package cluster

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The stand-ins log their calls. The job is listed once, to those who ask the cluster in $HOME_CLUSTER,
// and then is done.
const (
	fakeSbatch = `#!/bin/sh
echo "sbatch $*" >>calls
[ -n "$REFUSE" ] || : >queued
printf "$ANSWER"
exit "${STATUS:-0}"
`
	fakeSqueue = `#!/bin/sh
echo "squeue $*" >>calls
cluster=$SLURM_CLUSTERS
for word; do [ "$last" != -M ] || cluster=$word; last=$word; done
[ "$cluster" != misspelt ] || { echo "No cluster 'misspelt' known by database." >&2; exit 1; }
[ -z "$cluster" ] || echo "CLUSTER: $cluster"
[ -e queued ] && [ "$cluster" = "$HOME_CLUSTER" ] && [ -z "$SQUEUE_USERS" ] || exit 0
case "$*" in
*%Z*) printf '40 %s\n41_0 /elsewhere\n42_[0-1] %s\n' "$PWD/job" "$PWD/job" ;;
*--jobs=42*) echo '42_[0-1]'; /bin/rm queued; : >job/task-0/done; : >job/task-1/done ;;
esac
`
	study = `{"nbformat": 4, "cells": [
		{"cell_type": "code", "metadata": {"tags": ["parameters"]}, "source": "chain := 0"}]}`
)

// fakeSlurm moves to a new folder, and leaves nothing on the PATH but the stand-ins.
func fakeSlurm(t *testing.T, variables ...string) {
	folder := t.TempDir()
	t.Chdir(folder)
	t.Setenv("PATH", folder)
	for _, variable := range append([]string{"SLURM_CLUSTERS=", "SBATCH_CLUSTERS="}, variables...) {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	for name, content := range map[string]string{"sbatch": fakeSbatch, "squeue": fakeSqueue, "study.ipynb": study} {
		if err := os.WriteFile(name, []byte(content), 0o700); err != nil {
			t.Fatal(err)
		}
	}
}

func submit(ctx context.Context, throttle int, sbatch ...string) error {
	options := Options{Output: "job", Chains: 2, Throttle: throttle, Sbatch: sbatch, Progress: io.Discard}
	return Submit(ctx, "study.ipynb", options)
}

func expectSent(t *testing.T, times int, part string) {
	t.Helper()
	calls, _ := os.ReadFile("calls")
	if strings.Count(string(calls), "sbatch ") != times || !strings.Contains(string(calls), part) {
		t.Errorf("want %d of sbatch, and %q, in:\n%s", times, part, calls)
	}
}

func TestJobIsFollowedWhereverItWent(t *testing.T) {
	for name, variables := range map[string][]string{
		"local":        {`ANSWER=42\n`},
		"cluster":      {`ANSWER=42;west\n`, "HOME_CLUSTER=west", "SLURM_CLUSTERS=east,west"},
		"notices":      {`ANSWER=Welcome\n42;west\r\n3 hours are left\n`, "HOME_CLUSTER=west"},
		"wrapper":      {`ANSWER=Submitted batch job 42 on cluster west\n`, "HOME_CLUSTER=west"},
		"filter":       {`ANSWER=42\n`, "SQUEUE_USERS=nobody"},
		"waited":       {`ANSWER=42\n`, "STATUS=1"},
		"no id":        {"ANSWER="},
		"only cluster": {`ANSWER=;west\n`, "HOME_CLUSTER=west", "SBATCH_CLUSTERS=west"},
	} {
		t.Run(name, func(t *testing.T) {
			fakeSlurm(t, variables...)
			if err := submit(t.Context(), 0); err != nil {
				t.Error(err)
			}
			expectSent(t, 1, "--jobs=42")
		})
	}
}

func TestMissingIDIsAnError(t *testing.T) {
	for _, answer := range []string{"", `;west\n`, `0\n`, `Your quota is spent\n`} {
		fakeSlurm(t, "ANSWER="+answer, "REFUSE=yes")
		if err := submit(t.Context(), 0); err == nil || !strings.Contains(err.Error(), "no job id") {
			t.Errorf("%q: got %v", answer, err)
		}
		expectSent(t, 1, "")
	}
}

func TestJobAcceptedByAFailingSbatchIsNotSentAgain(t *testing.T) {
	fakeSlurm(t, "STATUS=1")
	if err := submit(t.Context(), 0); err == nil {
		t.Error("the failure of sbatch went unreported")
	}
	if err := submit(t.Context(), 0); err != nil {
		t.Error(err)
	}
	expectSent(t, 1, "--jobs=42")
}

func TestRefusedJobCanBeCorrected(t *testing.T) {
	fakeSlurm(t, "STATUS=1", "REFUSE=yes", "HOME_CLUSTER=west")
	if err := submit(t.Context(), 0, "-Mmisspelt"); err == nil {
		t.Error("the failure of sbatch went unreported")
	}
	t.Setenv("REFUSE", "")
	t.Setenv("ANSWER", "42;west")
	if err := submit(t.Context(), 0, "-M", "west"); err != nil {
		t.Error(err)
	}
	expectSent(t, 2, "--jobs=42 -M west")
}

func TestRecordedJobIsAwaited(t *testing.T) {
	for _, c := range []struct{ record, home, requested string }{
		{"42;west", "west", ""},
		{"42;", "", "east"},
		// As the first release wrote them.
		{"42", "", ""},
		{"42", "west", "west"},
		{"", "", ""},
	} {
		fakeSlurm(t, "ANSWER=42;"+c.home, "HOME_CLUSTER="+c.home)
		interrupted, cancel := context.WithCancel(t.Context())
		cancel()
		err := submit(interrupted, 0)
		if !errors.Is(err, context.Canceled) || c.home != "" && !strings.Contains(err.Error(), "scancel -M west 42") {
			t.Errorf("%+v: the interrupt gave %v", c, err)
		}
		t.Setenv("SLURM_CLUSTERS", c.requested)
		err = os.WriteFile(filepath.Join("job", runningFile), []byte(c.record), 0o600)
		if err := errors.Join(err, submit(t.Context(), 0)); err != nil {
			t.Errorf("%+v: %v", c, err)
		}
		expectSent(t, 1, "--jobs=42")
	}
}

func TestThrottle(t *testing.T) {
	for _, c := range []struct {
		throttle int
		sbatch   []string
		want     string
	}{
		{0, nil, "0-1"},
		{3, []string{"--array=%5"}, "0-1%3"},
		{0, []string{"--array=0-9%5", "--account=a%b"}, "0-1%5"},
		{0, []string{"-a", "0-9%5"}, "0-1%5"},
	} {
		fakeSlurm(t, "ANSWER=42")
		if err := submit(t.Context(), c.throttle, c.sbatch...); err != nil {
			t.Error(err)
		}
		expectSent(t, 1, "--parsable --array="+c.want+" ")
	}
}

func TestSecondSubmitWaitsForTheFirst(t *testing.T) {
	fakeSlurm(t, "STATUS=1", "REFUSE=yes")
	if err := submit(t.Context(), 0); err == nil {
		t.Error("the failure of sbatch went unreported")
	}
	unlock, err := job{Options: Options{Output: "job"}}.lock(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer unlock()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err = Submit(ctx, "study.ipynb", Options{Output: "job", Chains: 2, Progress: cancelOnWrite(cancel)})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	expectSent(t, 1, "")
}

type cancelOnWrite context.CancelFunc

func (cancel cancelOnWrite) Write(text []byte) (int, error) {
	cancel()
	return len(text), nil
}
