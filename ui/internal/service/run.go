package service

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"gopkg.in/natefinch/lumberjack.v2"

	"flipdeck/storage"
)

// logMB is the size at which a service's log is begun again. One older log is kept.
const logMB = 1

// Work runs a site until ctx ends, and tells what happens to log. It calls has once the site is its own.
type Work func(ctx context.Context, log io.Writer, has func()) error

// Run is the life of the service's process. It answers the system, and has work try again whenever another Flipdeck
// has let the site go. What happens is told to the service's log, and to messages.
func (s Service) Run(ctx context.Context, messages io.Writer, work Work) error {
	return supervised(ctx, s.Name, func(ctx context.Context) error {
		file := &lumberjack.Logger{Filename: s.LogFile(), MaxSize: logMB, MaxBackups: 1}
		log := each{file, messages}
		err := s.run(ctx, log, work)
		if err != nil {
			tell(file, strings.ReplaceAll(err.Error(), "\n", "; "))
		}
		return errors.Join(err, file.Close())
	})
}

func (s Service) run(ctx context.Context, log io.Writer, work Work) error {
	tell(log, fmt.Sprintf("Flipdeck %s starts as a service", s.Version))
	_ = os.WriteFile(s.waitingFile(), nil, 0o600) // a full disk is no reason not to try
	defer func() { _ = os.Remove(s.waitingFile()) }()
	has := func() {
		_ = os.Remove(s.waitingFile())
		tell(log, "Running "+s.Site)
	}
	tellWaiting := sync.OnceFunc(func() { tell(log, "Waiting for another Flipdeck to let the site go") })
	for {
		err := work(ctx, log, has)
		if !errors.Is(err, storage.ErrInUse) {
			return err
		}
		tellWaiting()
		for inUse := true; inUse; inUse = storage.InUse(s.Site) {
			select {
			case <-time.After(lookEvery):
			case <-ctx.Done():
				return nil
			}
		}
	}
}

func tell(log io.Writer, text string) { fmt.Fprintln(log, time.Now().Format(time.DateTime), text) }

// each writes to all of its writers, even if one fails: the disk may be full, and a Windows service has no console.
type each []io.Writer

func (writers each) Write(text []byte) (int, error) {
	for _, w := range writers {
		_, _ = w.Write(text)
	}
	return len(text), nil
}

// lastLine returns the end of the service's log, or "" if that cannot be read.
func (s Service) lastLine() string {
	data, _ := os.ReadFile(s.LogFile())
	text := strings.TrimSpace(string(data))
	return text[strings.LastIndexByte(text, '\n')+1:]
}

// lastWords is lastLine without its time.
func (s Service) lastWords() string {
	line := s.lastLine()
	when := line[:min(len(line), len(time.DateTime))]
	if _, err := time.Parse(time.DateTime, when); err != nil {
		return line
	}
	return strings.TrimSpace(line[len(when):])
}
