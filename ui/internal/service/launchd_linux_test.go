package service

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

const launchctl = `#!/bin/sh
loaded=$(dirname "$0")/loaded
case $1 in
  bootstrap) [ -e "$3" ] && printf '\tstate = running\n\tpid = 71\n\tlast exit code = (never exited)\n' >"$loaded" ;;
  bootout) rm "$loaded" ;;
  print) cat "$loaded" || exit 113 ;;
esac
`

func TestLaunchdGetsAJobThatRunsTheAppWhereItIs(t *testing.T) {
	b := newBench(t)
	daemons := launchd{root(b.Root)}
	b.supervisor = daemons
	b.program = `/Applications/R&D <"tools">/Flipdeck.app/Contents/MacOS/flipdeck`
	b.Tool("launchctl", launchctl)
	p := b.plan(awkward, "1")
	check(os.MkdirAll(filepath.Dir(daemons.jobFile(p.Name)), 0o755))
	check(b.Install(t.Context(), p))
	b.expect(p, Running)

	var job struct {
		Texts   []string `xml:"dict>string"`
		Command []string `xml:"dict>array>string"`
	}
	check(xml.Unmarshal(must(os.ReadFile(daemons.jobFile(p.Name))), &job))
	command := []string{b.program, "service", "run", b.recordOf(p.Name)}
	if !slices.Equal(job.Command, command) || !slices.Contains(job.Texts, p.Account) {
		t.Errorf("%+v", job)
	}
	b.Tool("loaded", "\tstate = spawn scheduled\n\tlast exit code = 1\n")
	b.expect(p, Failing)
	check(b.Remove(t.Context(), p.Service))
	b.expect(p, Absent)
	if _, err := os.Stat(daemons.jobFile(p.Name)); err == nil {
		t.Error("its file is left")
	}
}
