//go:build unix

package service

import (
	"cmp"
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// root is a folder that stands for the whole system in tests, with stand-ins for its tools in bin. It is "" for the
// system itself.
type root string

func (r root) path(path string) string { return filepath.Join(string(r), path) }

func (r root) tool(name string) string {
	if r == "" {
		return name
	}
	return r.path(filepath.Join("bin", name))
}

// run runs one of the system's tools, and returns what it prints.
func (r root) run(ctx context.Context, tool string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*stopWithin)
	defer cancel()
	var messages strings.Builder
	command := exec.CommandContext(ctx, r.tool(tool), args...)
	command.Stderr = &messages
	command.WaitDelay = time.Second
	out, err := command.Output()
	if err != nil {
		said := strings.Join(strings.Fields(messages.String()), " ")
		return "", fmt.Errorf("“%s %s” failed (%w): %s", tool, args[0], err, cmp.Or(said, "it did not say why"))
	}
	return string(out), nil
}

// factsIn reads lines of the form name=value. The first of each name counts.
func factsIn(text string) map[string]string {
	facts := map[string]string{}
	for line := range strings.Lines(text) {
		name, value, isFact := strings.Cut(line, "=")
		name = strings.TrimSpace(name)
		if _, known := facts[name]; isFact && !known {
			facts[name] = strings.TrimSpace(value)
		}
	}
	return facts
}
