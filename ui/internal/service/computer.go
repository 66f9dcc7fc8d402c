package service

import (
	"context"
	"os"
	"path/filepath"
	"time"
)

const (
	restartAfter = 5 * time.Second  // a failure
	stopWithin   = 30 * time.Second // or the service is killed
	startWithin  = 20 * time.Second
	lookEvery    = 200 * time.Millisecond
)

// Prompt is where an administrator's password is asked for.
type Prompt uint8

// The prompts.
const (
	OnDesktop Prompt = iota
	InTerminal
)

// supervisor is the part of a system that runs services. Only check, changes and process need no administrator.
type supervisor interface {
	// check returns why this computer can have no services, if so.
	check() error
	// changes says what register does.
	changes(Service) []string
	// register has a command run at every start of the computer, in place of any earlier one of the service.
	register(s Service, command []string) error
	// unregister undoes as much of register as has been done.
	unregister(Service) error
	start(name string) error
	// stop waits until the service has stopped. One that is stopped or unknown is no error.
	stop(name string) error
	process(ctx context.Context, name string) (process, error)
}

// process is what the system knows of a service.
type process struct {
	state    State
	id       int
	disabled bool
}

// Computer is this computer's services. Its methods wait, so the window calls them in the background.
type Computer struct {
	supervisor supervisor
	folder     string // has a folder for each service
	program    string // the one that is running
	// elevate has program carry a task out as an administrator. It is nil for one who is that already.
	elevate func(program string, t task) error
	// steadyFor is how long a service must stay up to count as started.
	steadyFor time.Duration
}

// This returns this computer.
func This(prompt Prompt) (*Computer, error) {
	c, err := native(prompt)
	if err != nil {
		return nil, err
	}
	c.steadyFor = 1500 * time.Millisecond
	c.program, err = os.Executable()
	return c, err
}

// Check returns why this computer can have no services, if so.
func (c *Computer) Check() error { return c.supervisor.check() }

func (c *Computer) folderOf(name string) string { return filepath.Join(c.folder, name) }
func (c *Computer) recordOf(name string) string { return filepath.Join(c.folderOf(name), recordFile) }

// programOf returns the program that a service runs. That of a Mac's app is signed with the app, and must stay in it.
func (c *Computer) programOf(name string) string {
	if isInApp(c.program) {
		return c.program
	}
	return filepath.Join(c.folderOf(name), programFile)
}

// await asks until it is told yes, or fails, or the time is up.
func await(ctx context.Context, limit time.Duration, holds func() (bool, error)) (bool, error) {
	timeUp := time.After(limit)
	for {
		if held, err := holds(); held || err != nil {
			return held, err
		}
		select {
		case <-time.After(lookEvery):
		case <-timeUp:
			return false, nil
		case <-ctx.Done():
			return false, ctx.Err()
		}
	}
}
