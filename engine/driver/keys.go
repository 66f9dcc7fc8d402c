package driver

// KeyKeeper is a Host that has other keys to try on a device that does not answer under its own.
type KeyKeeper interface {
	// OtherKeys asks for the keys of a round of tries, counted from 0, likeliest first.
	// They are given later, on the line's goroutine.
	OtherKeys(device int64, round int, give func([]Key))
	// AnsweredUnder tells that something at a device's address has answered under one of those keys.
	// It need not be that device.
	AnsweredUnder(device int64, address int, key Key)
}
