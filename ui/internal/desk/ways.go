package desk

import "flipdeck/storage"

// Ways lead from one screen to another. The frame fills them in.
type Ways struct {
	// FindDevices opens the wizard, on a network if one is given.
	FindDevices func(*storage.Network)
	ShowDevice  func(device int64)
}
