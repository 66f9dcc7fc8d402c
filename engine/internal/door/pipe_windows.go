package door

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"regexp"

	"github.com/Microsoft/go-winio"
	"golang.org/x/sys/windows"
)

const (
	pipePrefix = `\\.\pipe\flipdeck-`
	// clientAccess is reading and writing, without the right to serve the pipe too.
	clientAccess = (windows.FILE_GENERIC_READ | windows.FILE_GENERIC_WRITE) &^ windows.FILE_APPEND_DATA
	pipeBuffer   = 64 << 10
)

// listen gives the pipe a name that nobody can have taken beforehand, and leaves that beside the site.
func listen(p Place) (net.Listener, error) {
	if err := remove(p); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(p.File, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	name := rand.Text()
	listener, err := listenAs(p, name)
	if err != nil {
		return nil, errors.Join(err, file.Close(), remove(p))
	}
	_, err = file.WriteString(name)
	if err := errors.Join(err, file.Close()); err != nil {
		return nil, errors.Join(err, listener.Close(), remove(p))
	}
	return listener, nil
}

// listenAs makes a pipe that has the owner of the file that names it.
func listenAs(p Place, name string) (net.Listener, error) {
	own, ownErr := windows.GetCurrentProcessToken().GetTokenUser()
	owner, ownerErr := announcer(p)
	if err := errors.Join(ownErr, ownerErr); err != nil {
		return nil, err
	}
	// Whoever has signed in may knock, so that they can be told why they are refused.
	rights := fmt.Sprintf("D:P(A;;GA;;;%s)(A;;%#x;;;AU)", own.User.Sid, clientAccess)
	if owner != nil {
		rights = "O:" + owner.String() + rights
	}
	return winio.ListenPipe(pipePrefix+name, &winio.PipeConfig{
		SecurityDescriptor: rights,
		InputBufferSize:    pipeBuffer,
		OutputBufferSize:   pipeBuffer,
	})
}

// announcer returns the owner of the file that names the pipe, or nil on a disk that keeps no owners.
func announcer(p Place) (*windows.SID, error) {
	file, err := windows.GetNamedSecurityInfo(p.File, windows.SE_FILE_OBJECT, windows.OWNER_SECURITY_INFORMATION)
	if err != nil {
		return nil, err
	}
	owner, _, err := file.Owner()
	if owner != nil && owner.IsWellKnown(windows.WinWorldSid) {
		return nil, nil
	}
	return owner, err
}

func remove(p Place) error {
	if err := os.Remove(p.File); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func dial(p Place) (net.Conn, error) {
	name, err := os.ReadFile(p.File)
	if err != nil {
		return nil, err
	}
	if !regexp.MustCompile(`^[A-Z2-7]{26,64}$`).Match(name) {
		return nil, fmt.Errorf("%s names no pipe", p.File)
	}
	ctx, cancel := context.WithTimeout(context.Background(), greetingTime)
	defer cancel()
	// The runner may learn who this is, and cannot act as them.
	return winio.DialPipeAccessImpLevel(ctx, pipePrefix+string(name), clientAccess, winio.PipeImpLevelIdentification)
}

func handleOf(conn net.Conn) windows.Handle {
	return windows.Handle(conn.(interface{ Fd() uintptr }).Fd())
}

// checkRunner makes sure that the pipe is from whoever wrote its name. After a crash, anyone could take that name.
func (c *Conn) checkRunner(p Place) error {
	writer, err := announcer(p)
	if writer == nil {
		return err
	}
	pipe, err := windows.GetSecurityInfo(handleOf(c.conn), windows.SE_KERNEL_OBJECT, windows.OWNER_SECURITY_INFORMATION)
	if err != nil {
		return err
	}
	server, _, err := pipe.Owner()
	if err != nil {
		return err
	}
	if server == nil || !server.Equals(writer) {
		return fmt.Errorf("the pipe that %s names is held by %v, and not by %v", p.File, server, writer)
	}
	return nil
}
