package service

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
)

// ErrDeclined means that no administrator has allowed a change.
var ErrDeclined = errors.New("an administrator's permission was not given")

// task is a change that needs an administrator.
type task struct {
	Service Service
	Remove  bool
	Answer  string // a file for the failure, where the task's messages cannot be read
}

// arguments returns those with which the program carries the task out. They mean nothing to any shell.
func (t task) arguments() []string {
	data, _ := json.Marshal(t) // it has only text and truth
	return []string{"service", "apply", base64.StdEncoding.EncodeToString(data)}
}

// Install installs a planned service and starts it, or else leaves the system's services as they were. The service
// waits for its site while another Flipdeck runs that. Ending ctx only ends the wait for an administrator.
func (c *Computer) Install(ctx context.Context, p Plan) error {
	for _, folder := range []string{p.logs(), p.keys()} { // as the user, whose they must be
		if err := os.MkdirAll(folder, 0o700); err != nil {
			return err
		}
	}
	return c.ask(ctx, task{Service: p.Service})
}

// Remove stops a service, and removes all that there is of it.
func (c *Computer) Remove(ctx context.Context, s Service) error {
	return c.ask(ctx, task{Service: s, Remove: true})
}

func (c *Computer) ask(ctx context.Context, t task) error {
	if c.elevate == nil {
		return c.do(t)
	}
	done := make(chan error, 1)
	go func() { done <- c.elevate(c.program, t) }() // an administrator's process is not ours to end
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Apply is the administrator's half of Install and Remove. Its argument is the last of the command line.
func (c *Computer) Apply(argument string) error {
	var t task
	data, err := base64.StdEncoding.DecodeString(argument)
	if err == nil {
		err = json.Unmarshal(data, &t)
	}
	if err != nil {
		return errors.New("this command is Flipdeck's own: use “flipdeck service install”")
	}
	err = c.do(t)
	if err != nil && t.Answer != "" {
		return errors.Join(err, answer(t.Answer, err))
	}
	return err
}

func answer(path string, failure error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = f.WriteString(failure.Error())
	return errors.Join(err, f.Close())
}

func (c *Computer) do(t task) error {
	if !validName.MatchString(t.Service.Name) {
		return fmt.Errorf("%q is not the name of a service of Flipdeck's", t.Service.Name)
	}
	if t.Remove {
		return c.remove(t.Service)
	}
	return c.install(t.Service)
}

// failureIn returns the failure that a process has told of, or else how it ended.
func failureIn(messages string, ending error) error {
	messages = strings.TrimSpace(strings.ReplaceAll("\n"+messages, "\nflipdeck: ", "\n"))
	if messages == "" {
		return ending
	}
	return errors.New(messages)
}
