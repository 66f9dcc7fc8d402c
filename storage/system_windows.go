package storage

import (
	"os"

	"golang.org/x/sys/windows"
)

// canGuard is false, since a lock on Windows belongs to its handle already.
const canGuard = false

func shareBytes(*os.File, int64, int64) {}
func releaseBytes(*os.File)             {}

func occupy(file *os.File, size int64) error { return file.Truncate(size) }

func freeSpace(folder string) (int64, error) {
	name, err := windows.UTF16PtrFromString(folder)
	if err != nil {
		return 0, err
	}
	var free uint64
	err = windows.GetDiskFreeSpaceEx(name, &free, nil, nil)
	return int64(free), err
}
