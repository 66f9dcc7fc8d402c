package storage

import "os"

// lockForDescriptor is F_OFD_SETLK, which x/sys does not name here.
const lockForDescriptor = 90

func occupy(file *os.File, size int64) error { return fillWithNoise(file, size) }
