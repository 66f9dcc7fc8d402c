package service

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"flipdeck/storage/safefile"
)

// asideSuffix ends the name of a service's folder while the service is being replaced.
const asideSuffix = ".old"

// install replaces any service of the same name, and puts that back if the new one does not start.
func (c *Computer) install(s Service) error {
	if err := c.supervisor.stop(s.Name); err != nil {
		return fmt.Errorf("the service has not been changed, since it does not stop: %w", err)
	}
	before, err := Read(c.recordOf(s.Name))
	if err == nil {
		return c.replace(before, s)
	}
	err = c.put(s)
	if err == nil {
		return nil
	}
	if left := c.remove(s); left != nil {
		return fmt.Errorf("the service cannot be installed: %w\n%w", err, left)
	}
	return fmt.Errorf("no service has been installed: %w", err)
}

func (c *Computer) replace(before, s Service) error {
	folder := c.folderOf(s.Name)
	aside := folder + asideSuffix
	err := removeFolder(aside)
	if err == nil {
		err = insist(func() error { return os.Rename(folder, aside) })
	}
	if err != nil {
		return errors.Join(fmt.Errorf("the service has not been changed: %w", err), c.supervisor.start(s.Name))
	}
	err = c.put(s)
	if err == nil {
		_ = removeFolder(aside) // what is left goes with the next change
		return nil
	}
	if left := c.putBack(before); left != nil {
		return fmt.Errorf("the service cannot be replaced: %w\nthe earlier one does not start either, "+
			"so it logs nothing: %w", err, left)
	}
	return fmt.Errorf("the service cannot be replaced, so the earlier one runs again: %w", err)
}

func (c *Computer) putBack(s Service) error {
	folder := c.folderOf(s.Name)
	if err := c.supervisor.stop(s.Name); err != nil {
		return err
	}
	if err := insist(func() error { return removeFolder(folder) }); err != nil {
		return err
	}
	if err := os.Rename(folder+asideSuffix, folder); err != nil {
		return err
	}
	return c.launch(s)
}

// put makes the service's folder first, so that whatever is left by a crash is listed and can be removed.
func (c *Computer) put(s Service) error {
	if err := makeFolder(c.folderOf(s.Name)); err != nil {
		return err
	}
	record, _ := json.MarshalIndent(s, "", "  ") // it has only text and truth
	if err := writeFile(c.recordOf(s.Name), 0o644, bytes.NewReader(append(record, '\n'))); err != nil {
		return err
	}
	if err := c.copyProgram(c.programOf(s.Name)); err != nil {
		return err
	}
	return c.launch(s)
}

func (c *Computer) copyProgram(to string) error {
	if isInApp(c.program) {
		return nil
	}
	program, err := os.Open(c.program)
	if err != nil {
		return err
	}
	return errors.Join(writeFile(to, 0o755, program), program.Close())
}

func (c *Computer) launch(s Service) error {
	command := []string{c.programOf(s.Name), "service", "run", c.recordOf(s.Name)}
	if err := c.supervisor.register(s, command); err != nil {
		return err
	}
	lastBefore := s.lastLine()
	if err := c.supervisor.start(s.Name); err != nil {
		return err
	}
	steady, err := c.isSteady(s.Name)
	if steady || err != nil {
		return err
	}
	if s.lastLine() == lastBefore {
		return errors.New("it stopped as soon as it was started, with nothing in its log: the system's own may say why")
	}
	return fmt.Errorf("it stopped as soon as it was started: %s", s.lastWords())
}

// isSteady reports whether a service that has been started comes up and stays up.
func (c *Computer) isSteady(name string) (steady bool, err error) {
	ctx := context.Background()
	var first process
	var since time.Time
	_, err = await(ctx, startWithin, func() (bool, error) {
		now, err := c.supervisor.process(ctx, name)
		if since.IsZero() && now.state == Running {
			first = now
			since = time.Now()
		}
		if since.IsZero() {
			return now.state == Failing, err
		}
		steady = now == first && time.Since(since) >= c.steadyFor
		return steady || now != first, err
	})
	return steady, err
}

func (c *Computer) remove(s Service) error {
	folder := c.folderOf(s.Name)
	if err := c.supervisor.stop(s.Name); err != nil {
		return fmt.Errorf("the service has not been removed, since it does not stop: %w", err)
	}
	err := c.supervisor.unregister(s)
	if err == nil {
		err = insist(func() error { return errors.Join(removeFolder(folder+asideSuffix), removeFolder(folder)) })
	}
	if err != nil {
		return fmt.Errorf("the service has stopped, but a part of it is left, so remove it again: %w", err)
	}
	_ = os.Remove(c.folder) // unless it holds another service
	return nil
}

// insist tries for a moment: Windows keeps a program's file for a little after its service has stopped.
func insist(change func() error) (err error) {
	_, _ = await(context.Background(), 3*time.Second, func() (bool, error) {
		err = change()
		return err == nil, nil
	})
	return err
}

// makeFolder makes what is missing of a path so that every user can enter it, whatever the administrator's umask.
func makeFolder(path string) error {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := makeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	if err := os.Mkdir(path, 0o755); err != nil {
		return err
	}
	return os.Chmod(path, 0o755)
}

func writeFile(path string, perm fs.FileMode, from io.Reader) error {
	err := safefile.Write(path, perm, func(w io.Writer) error {
		_, err := io.Copy(w, from)
		return err
	})
	if err != nil {
		return err
	}
	return os.Chmod(path, perm)
}

// removeFolder removes a folder of files. An administrator's deleting is best kept from going any deeper.
func removeFolder(path string) error {
	entries, _ := os.ReadDir(path) // if it cannot be read, its removal tells
	for _, entry := range entries {
		if err := removeFile(filepath.Join(path, entry.Name())); err != nil {
			return err
		}
	}
	return removeFile(path)
}

func removeFile(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
