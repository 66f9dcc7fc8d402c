//go:build unix

package service

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"regexp"
	"strings"
)

// viaPkexec asks for an administrator on a Linux desktop.
func (r root) viaPkexec(program string, t task) error {
	const dismissed, notAuthorised = 126, 127
	const otherWay = "in a terminal, “flipdeck service” asks for it there"
	args := append([]string{"--disable-internal-agent", program}, t.arguments()...)
	messages, err := exec.Command(r.tool("pkexec"), args...).CombinedOutput()
	exit, hasRun := errors.AsType[*exec.ExitError](err)
	switch {
	case err == nil:
		return nil
	case isMissing(err), hasRun && strings.Contains(string(messages), "No authentication agent"):
		return errors.New("this desktop cannot ask for an administrator's password: " + otherWay)
	case hasRun && (exit.ExitCode() == dismissed || exit.ExitCode() == notAuthorised):
		return ErrDeclined
	}
	return failureIn(string(messages), err)
}

// viaSudo asks for an administrator in a terminal, which sudo opens for itself.
func (r root) viaSudo(program string, t task) error {
	command := exec.Command(r.tool("sudo"), append([]string{"--", program}, t.arguments()...)...)
	command.Stdin = os.Stdin
	messages, err := command.CombinedOutput()
	switch {
	case err == nil:
		return nil
	case isMissing(err):
		return r.viaPkexec(program, t)
	}
	return failureIn(string(messages), err)
}

// administratorScript quotes its arguments itself, so that none is ever a part of a script.
const administratorScript = `on run arguments
	set command to ""
	repeat with argument in arguments
		set command to command & quoted form of (argument as text) & " "
	end repeat
	do shell script command with prompt "Flipdeck wants to change its service." with administrator privileges
end run`

var scriptFailure = regexp.MustCompile(`(?s)execution error: (.*) \((-?\d+)\)\s*$`)

// viaOsascript asks for an administrator on a Mac's desktop.
func (r root) viaOsascript(program string, t task) error {
	const cancelled = "-128"
	args := append([]string{"-e", administratorScript, program}, t.arguments()...)
	messages, err := exec.Command(r.tool("osascript"), args...).CombinedOutput()
	failure := scriptFailure.FindStringSubmatch(string(messages))
	switch {
	case err == nil:
		return nil
	case failure == nil:
		return failureIn(string(messages), err)
	case failure[2] == cancelled:
		return ErrDeclined
	}
	return failureIn(strings.ReplaceAll(failure[1], "\r", "\n"), err)
}

func isMissing(err error) bool {
	return errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist)
}
