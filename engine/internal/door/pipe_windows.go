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
	own, err := windows.GetCurrentProcessToken().GetTokenUser()
	if err != nil {
		return nil, err
	}
	if err := remove(p); err != nil {
		return nil, err
	}
	name := rand.Text()
	listener, err := winio.ListenPipe(pipePrefix+name, &winio.PipeConfig{
		// Whoever has signed in may knock, so that they can be told why they are refused.
		SecurityDescriptor: fmt.Sprintf("D:P(A;;GA;;;%s)(A;;%#x;;;AU)", own.User.Sid, clientAccess),
		InputBufferSize:    pipeBuffer,
		OutputBufferSize:   pipeBuffer,
	})
	if err != nil {
		return nil, err
	}
	file, err := os.OpenFile(p.File, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err == nil {
		_, err = file.WriteString(name)
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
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
	const owner = windows.OWNER_SECURITY_INFORMATION
	pipe, pipeErr := windows.GetSecurityInfo(handleOf(c.conn), windows.SE_KERNEL_OBJECT, owner)
	file, fileErr := windows.GetNamedSecurityInfo(p.File, windows.SE_FILE_OBJECT, owner)
	if err := errors.Join(pipeErr, fileErr); err != nil {
		return err
	}
	server, _, pipeErr := pipe.Owner()
	writer, _, fileErr := file.Owner()
	if err := errors.Join(pipeErr, fileErr); err != nil {
		return err
	}
	// A disk that keeps no owners, such as a FAT one, gives all its files to everyone.
	isAnyones := writer == nil || writer.IsWellKnown(windows.WinWorldSid)
	isWriters := server != nil && writer != nil && server.Equals(writer)
	if !isAnyones && !isWriters {
		return fmt.Errorf("the pipe that %s names is held by another user", p.File)
	}
	return nil
}
