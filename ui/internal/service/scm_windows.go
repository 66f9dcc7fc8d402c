package service

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
	"golang.org/x/sys/windows/svc"
	"golang.org/x/sys/windows/svc/mgr"
)

// scm is Windows's service control manager.
type scm struct{}

func (scm) check() error { return nil }

func (scm) changes(s Service) []string {
	return []string{
		"Windows gets the service " + s.Name + ", which runs under an account of its own.",
		fmt.Sprintf("That account may read and change the files in %s, and the keys and logs in %s.",
			filepath.Dir(s.Site), s.Data),
	}
}

// withService opens a service with some rights. Those to ask about it need no administrator.
func withService(name string, rights uint32, use func(*mgr.Service) error) error {
	manager, err := windows.OpenSCManager(nil, nil, windows.SC_MANAGER_CONNECT)
	if err != nil {
		return err
	}
	defer func() { _ = windows.CloseServiceHandle(manager) }()
	handle, err := windows.OpenService(manager, windows.StringToUTF16Ptr(name), rights)
	if err != nil {
		return err
	}
	service := &mgr.Service{Name: name, Handle: handle}
	return errors.Join(use(service), service.Close())
}

func isUnknown(err error) bool { return errors.Is(err, windows.ERROR_SERVICE_DOES_NOT_EXIST) }

func (scm) register(s Service, command []string) error {
	err := withService(s.Name, windows.SERVICE_CHANGE_CONFIG, func(old *mgr.Service) error {
		const same = windows.SERVICE_NO_CHANGE
		line := windows.StringToUTF16Ptr(windows.ComposeCommandLine(command))
		return windows.ChangeServiceConfig(old.Handle, same, mgr.StartAutomatic, same, line,
			nil, nil, nil, nil, nil, nil)
	})
	if isUnknown(err) {
		err = create(s, command)
	}
	if errors.Is(err, windows.ERROR_SERVICE_MARKED_FOR_DELETE) {
		return errors.New("the last service of this site is still being removed: close Services, and try again")
	}
	if err != nil {
		return err
	}
	if err := withService(s.Name, windows.SERVICE_ALL_ACCESS, restartAfterFailure); err != nil {
		return err
	}
	return setAccess(s, windows.GRANT_ACCESS)
}

func create(s Service, command []string) error {
	config := mgr.Config{
		StartType:        mgr.StartAutomatic,
		ErrorControl:     mgr.ErrorNormal,
		ServiceStartName: s.Account,
		DisplayName:      s.Name,
		Description:      s.description(),
	}
	manager, err := mgr.Connect()
	if err != nil {
		return err
	}
	defer func() { _ = manager.Disconnect() }()
	service, err := manager.CreateService(s.Name, command[0], config, command[1:]...)
	if err != nil {
		return err
	}
	return service.Close()
}

// restartAfterFailure gives one action, since Windows repeats the last for ever.
func restartAfterFailure(service *mgr.Service) error {
	const forgetAfter = uint32(24 * time.Hour / time.Second)
	restart := []mgr.RecoveryAction{{Type: mgr.ServiceRestart, Delay: restartAfter}}
	if err := service.SetRecoveryActions(restart, forgetAfter); err != nil {
		return err
	}
	err := service.SetRecoveryActionsOnNonCrashFailures(true)
	if errors.Is(err, windows.ERROR_INVALID_LEVEL) { // Wine has no such setting
		return nil
	}
	return err
}

func (scm) unregister(s Service) error {
	if err := setAccess(s, windows.REVOKE_ACCESS); err != nil {
		return err
	}
	err := withService(s.Name, windows.DELETE, (*mgr.Service).Delete)
	if isUnknown(err) || errors.Is(err, windows.ERROR_SERVICE_MARKED_FOR_DELETE) {
		return nil
	}
	return err
}

func (scm) start(name string) error {
	return withService(name, windows.SERVICE_START, func(service *mgr.Service) error { return service.Start() })
}

func (scm) stop(name string) error {
	err := withService(name, windows.SERVICE_STOP|windows.SERVICE_QUERY_STATUS, func(service *mgr.Service) error {
		stopped, err := await(context.Background(), stopWithin, func() (bool, error) {
			status, err := service.Query()
			if status.State == svc.Running {
				_, _ = service.Control(svc.Stop) // it is asked again while it runs
			}
			return status.State == svc.Stopped, err
		})
		if !stopped && err == nil {
			return fmt.Errorf("it is still running after %v", stopWithin)
		}
		return err
	})
	if isUnknown(err) {
		return nil
	}
	return err
}

func (scm) process(_ context.Context, name string) (p process, err error) {
	err = withService(name, windows.SERVICE_QUERY_STATUS|windows.SERVICE_QUERY_CONFIG, func(s *mgr.Service) error {
		status, err := s.Query()
		if err != nil {
			return err
		}
		p = process{state: stateOf(status), id: int(status.ProcessId)}
		start, err := startType(s)
		p.disabled = start != mgr.StartAutomatic
		return err
	})
	if isUnknown(err) {
		return process{state: Absent}, nil
	}
	return p, err
}

func stateOf(status svc.Status) State {
	code := windows.Errno(status.Win32ExitCode)
	hasFailed := code != windows.NO_ERROR && code != windows.ERROR_SERVICE_NEVER_STARTED
	switch {
	case status.State == svc.Running:
		return Running
	case status.State == svc.Stopped && hasFailed:
		return Failing
	}
	return Stopped
}

// startType asks for less than the library's Config, some of whose questions Wine does not know.
func startType(s *mgr.Service) (uint32, error) {
	var room struct {
		config windows.QUERY_SERVICE_CONFIG
		_      [8000]byte // for its texts: Windows gives no more than 8 KB in all
	}
	var needed uint32
	err := windows.QueryServiceConfig(s.Handle, &room.config, uint32(unsafe.Sizeof(room)), &needed)
	return room.config.StartType, err
}
