package service

import (
	"context"
	"errors"
	"path/filepath"

	"golang.org/x/sys/windows"
	"golang.org/x/sys/windows/svc"
)

const programFile = "flipdeck.exe"

func native(Prompt) (*Computer, error) {
	programs, err := windows.KnownFolderPath(windows.FOLDERID_ProgramFiles, 0)
	if err != nil {
		return nil, err
	}
	return &Computer{supervisor: scm{}, folder: filepath.Join(programs, "Flipdeck services"), elevate: viaUAC}, nil
}

// account returns the service's virtual account, which has no password and next to no rights.
func account(s Service) (string, error) { return `NT SERVICE\` + s.Name, nil }

func portGroups([]string) []string { return nil }

// supervised runs work until the service manager stops it. A process that it has not started runs until ctx ends.
func supervised(ctx context.Context, name string, work func(context.Context) error) error {
	h := &handler{work: work}
	err := svc.Run(name, h)
	if errors.Is(err, windows.ERROR_FAILED_SERVICE_CONTROLLER_CONNECT) {
		return work(ctx)
	}
	return errors.Join(err, h.err)
}

// handler answers the service manager.
type handler struct {
	work func(context.Context) error
	err  error
}

// Execute ends with a code unless it was asked to stop, since only then does Windows start the service again.
func (h *handler) Execute(_ []string, requests <-chan svc.ChangeRequest, states chan<- svc.Status) (bool, uint32) {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	done := make(chan error)
	go func() { done <- h.work(ctx) }()
	states <- svc.Status{State: svc.Running, Accepts: svc.AcceptStop | svc.AcceptShutdown}
	for {
		select {
		case h.err = <-done:
			if ctx.Err() == nil {
				return true, 1
			}
			return false, 0
		case r := <-requests:
			switch r.Cmd {
			case svc.Interrogate:
				states <- r.CurrentStatus
			case svc.Stop, svc.Shutdown:
				states <- svc.Status{State: svc.StopPending, WaitHint: uint32(stopWithin.Milliseconds())}
				stop()
			}
		}
	}
}
