//go:build !linux && !darwin

package shake

// Here a process cannot limit the size of its files, so the disk never fills.

func limitFiles(int64) {}
func unlimitFiles()    {}

// roomIn finds none, since there is no folder in memory here to ask about.
func roomIn(string) uint64 { return 0 }
