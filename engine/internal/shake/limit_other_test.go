//go:build !linux && !darwin

package shake

// Here a process cannot limit the size of its files, so the disk never fills.

func limitFiles(int64) {}
func unlimitFiles()    {}
