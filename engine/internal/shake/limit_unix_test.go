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
