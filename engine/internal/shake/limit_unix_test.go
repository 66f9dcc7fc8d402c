//go:build linux || darwin

package shake

import "syscall"

func limitFiles(size int64) {
	limit := fileLimit()
	limit.Cur = uint64(size)
	check(syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
}

func unlimitFiles() {
	limit := fileLimit()
	limit.Cur = limit.Max
	check(syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
}

func fileLimit() (limit syscall.Rlimit) {
	check(syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	return limit
}

// roomIn returns how many bytes are free in a folder, or 0 if there is no such folder.
func roomIn(folder string) uint64 {
	var disk syscall.Statfs_t
	if syscall.Statfs(folder, &disk) != nil {
		return 0
	}
	return disk.Bavail * uint64(disk.Bsize)
}
