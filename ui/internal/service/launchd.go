//go:build unix

package service

import (
	"context"
	"errors"
	"fmt"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"flipdeck/ui/internal/system"
)

// launchd runs services on macOS.
type launchd struct{ root root }

func (launchd) check() error { return nil }

func label(name string) string  { return "app.flipdeck." + name }
func target(name string) string { return "system/" + label(name) }

func (d launchd) jobFile(name string) string {
	return d.root.path(filepath.Join("/Library/LaunchDaemons", label(name)+".plist"))
}

func (d launchd) changes(s Service) []string {
	return []string{"launchd gets the daemon " + d.jobFile(s.Name) + ".", "It runs as " + s.Account + "."}
}

func (d launchd) register(s Service, command []string) error {
	var words strings.Builder
	for _, word := range command {
		words.WriteString("<string>" + html.EscapeString(word) + "</string>")
	}
	const form = `<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0"><dict>
<key>Label</key><string>%s</string>
<key>AssociatedBundleIdentifiers</key><string>%s</string>
<key>ProgramArguments</key><array>%s</array>
<key>UserName</key><string>%s</string>
<key>ProcessType</key><string>Interactive</string>
<key>KeepAlive</key><true/>
<key>ThrottleInterval</key><integer>%.0f</integer>
<key>ExitTimeOut</key><integer>%.0f</integer>
</dict></plist>
`
	job := fmt.Sprintf(form, label(s.Name), system.AppID, words.String(), html.EscapeString(s.Account),
		restartAfter.Seconds(), stopWithin.Seconds())
	if err := writeFile(d.jobFile(s.Name), 0o644, strings.NewReader(job)); err != nil {
		return err
	}
	return d.control("enable", target(s.Name))
}

func (d launchd) unregister(s Service) error { return removeFile(d.jobFile(s.Name)) }

func (d launchd) start(name string) error { return d.control("bootstrap", "system", d.jobFile(name)) }

func (d launchd) stop(name string) error {
	ctx := context.Background()
	isUnloaded := func() (bool, error) {
		facts, err := d.print(ctx, name)
		return facts == nil, err
	}
	if unloaded, err := isUnloaded(); unloaded || err != nil {
		return err
	}
	refusal := d.control("bootout", target(name)) // which also fails while the job is still stopping
	if unloaded, err := await(ctx, stopWithin+restartAfter, isUnloaded); unloaded || err != nil {
		return err
	}
	return errors.Join(errors.New("launchd still has it"), refusal)
}

// print returns what launchd knows of a job, or nil if that is not loaded.
func (d launchd) print(ctx context.Context, name string) (map[string]string, error) {
	const noSuchService = 113
	out, err := d.root.run(ctx, "launchctl", "print", target(name))
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == noSuchService {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return factsIn(out), nil
}

func (d launchd) process(ctx context.Context, name string) (process, error) {
	facts, err := d.print(ctx, name)
	if err != nil {
		return process{}, err
	}
	if id, err := strconv.Atoi(facts["pid"]); err == nil {
		return process{state: Running, id: id}, nil
	}
	if ending, known := facts["last exit code"]; known && ending != "(never exited)" {
		return process{state: Failing}, nil
	}
	if _, err := os.Stat(d.jobFile(name)); err != nil {
		return process{state: Absent}, nil
	}
	return process{state: Stopped}, nil
}

func (d launchd) control(args ...string) error {
	_, err := d.root.run(context.Background(), "launchctl", args...)
	return err
}
