package storage

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

const lockForDescriptor = unix.F_OFD_SETLK

// occupy makes a file take up some room on the disk.
func occupy(file *os.File, size int64) error {
	err := unix.Fallocate(int(file.Fd()), 0, 0, size)
	if errors.Is(err, unix.EOPNOTSUPP) {
		return fillWithNoise(file, size)
	}
	return err
}
