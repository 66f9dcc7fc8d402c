//go:build linux || darwin

package storage

import (
	"os"

	"golang.org/x/sys/unix"
)

const canGuard = true

func shareBytes(file *os.File, start, length int64) {
	_ = unix.FcntlFlock(file.Fd(), lockForDescriptor, &unix.Flock_t{Type: unix.F_RDLCK, Start: start, Len: length})
}

func releaseBytes(file *os.File) {
	_ = unix.FcntlFlock(file.Fd(), lockForDescriptor, &unix.Flock_t{Type: unix.F_UNLCK}) // closing it does this too
}

func freeSpace(folder string) (int64, error) {
	var s unix.Statfs_t
	err := unix.Statfs(folder, &s)
	return int64(s.Bavail * uint64(s.Bsize)), err
}
