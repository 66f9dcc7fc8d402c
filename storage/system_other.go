//go:build !linux && !darwin && !windows

package storage

import (
	"errors"
	"os"
)

const canGuard = false

func shareBytes(*os.File, int64, int64) {}
func releaseBytes(*os.File)             {}

func occupy(file *os.File, size int64) error { return fillWithNoise(file, size) }

func freeSpace(string) (int64, error) { return 0, errors.ErrUnsupported }
