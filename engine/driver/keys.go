package driver

import (
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// KeyGuard is a Host that keeps a set-key command from devices that might take it for another.
type KeyGuard interface {
	// MayOfferKey reports whether a profile's set-key command may go with the next poll, and counts it if so.
	MayOfferKey(s storage.Stream, p *profile.Profile, tag int64) bool
	// KeyOfferAnswered tells that this poll has been answered.
	KeyOfferAnswered(s storage.Stream, p *profile.Profile, tag int64)
}

// KeyKeeper is a Host that has other keys to try on a device that does not answer under its own.
type KeyKeeper interface {
	// OtherKeys asks for the keys of a round of tries, counted from 0, likeliest first.
	// They are given later, on the line's goroutine.
	OtherKeys(device int64, round int, give func([]Key))
	// AnsweredUnder tells that something at a device's address has answered under one of those keys.
	// It need not be that device.
	AnsweredUnder(device int64, address int, key Key)
}
