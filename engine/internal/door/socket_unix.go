//go:build unix

package door

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
)

const (
	// longestAddress is what a socket's address holds on macOS, which has the least room.
	longestAddress = 103
	// longestName leaves room in that for a short way to the folder.
	longestName = 64
)

// socketOf returns the socket's path. A site with a very long name has a digest of that in its socket's.
func socketOf(p Place) string {
	folder, name := filepath.Split(p.File)
	if len(name) <= longestName {
		return p.File
	}
	return filepath.Join(folder, fmt.Sprintf("%.12x.flipdeck-socket", sha256.Sum256([]byte(name))))
}

// withAddress calls use with an address of the socket. For a long path, that leads through a link to its folder.
func withAddress(p Place, use func(address string) error) error {
	path, err := filepath.Abs(socketOf(p))
	if err != nil {
		return err
	}
	if len(path) <= longestAddress {
		return use(path)
	}
	private, err := os.MkdirTemp("/tmp", "flipdeck-") // the user's own temporary folder may have a long path too
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(private) }() // it holds only the link
	link := filepath.Join(private, "to")
	if err := os.Symlink(filepath.Dir(path), link); err != nil {
		return err
	}
	return use(filepath.Join(link, filepath.Base(path)))
}

func listen(p Place) (listener *net.UnixListener, err error) {
	if err := remove(p); err != nil {
		return nil, err
	}
	err = withAddress(p, func(address string) (err error) {
		listener, err = net.ListenUnix("unix", &net.UnixAddr{Name: address, Net: "unix"})
		return err
	})
	if err != nil {
		return nil, err
	}
	listener.SetUnlinkOnClose(false)
	// Whoever can reach the folder may knock, so that they can be told why they are refused.
	if err := openToAll(socketOf(p)); err != nil {
		return nil, errors.Join(err, remove(p), listener.Close())
	}
	return listener, nil
}

func remove(p Place) error {
	info, err := os.Lstat(socketOf(p))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.Mode().Type() != fs.ModeSocket:
		return fmt.Errorf("%s is in the way", socketOf(p))
	}
	return os.Remove(socketOf(p))
}

func dial(p Place) (conn net.Conn, err error) {
	if _, err := os.Lstat(socketOf(p)); err != nil {
		return nil, err
	}
	err = withAddress(p, func(address string) (err error) {
		conn, err = net.DialTimeout("unix", address, greetingTime)
		return err
	})
	return conn, err
}

func (c *Conn) checkRunner(p Place) error {
	runner, err := c.Peer()
	if err == nil && !runner.MayWrite {
		return fmt.Errorf("%s is held by %s, who may not write to the site", socketOf(p), runner.Name)
	}
	return err
}
