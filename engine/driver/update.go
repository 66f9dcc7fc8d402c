package driver

import (
	"time"

	"flipdeck/storage"
)

// Updater is a Driver that can send its devices a software image. It tells its Host how that stands until it is over.
type Updater interface {
	Update(Image)
	// StopUpdate ends the update. Without one it does nothing.
	StopUpdate(why error)
}

// Updates is how a protocol sends software images.
type Updates struct {
	// Broadcast means that an image goes to several devices at once, and that they take any that is under their key.
	// So they must share a profile, and no other device may have the key of one.
	Broadcast bool
	// Usual has the chunk size and the pauses to begin with, where those can be set.
	Usual Image
	// CheckVersion, if set, means that an image is sent with its version, and returns what is wrong with one.
	CheckVersion func(string) error
	// Check, if set, returns why an image cannot be sent so on a network.
	Check func(storage.Network, Image) error
	// Time, if set, returns about how long an image takes, while a number of devices are polled.
	Time func(s Settings, image Image, polled int) time.Duration
}

// Image is a software image, and how to send it.
type Image struct {
	Devices []int64
	Name    string // of its file
	Bytes   []byte

	// The rest is for updates that are Broadcast.
	Version                string
	Signed                 bool // it ends in a signature, which the devices check
	ChunkSize              int
	FramePause, BlockPause time.Duration
}

// Update is how an update stands. It does not change once it has been reported.
type Update struct {
	Stage    string
	Done     float64 // from 0 to 1
	Verdicts []Verdict
	Over     bool
	Err      error // why it was cut short
}

// Verdict is what is known of one device in an update.
type Verdict struct {
	Device    int64
	Confirmed bool
	Says      string // in words, what the device has told, or ""
}

// Missed returns the devices that have not confirmed.
func (u *Update) Missed() (devices []int64) {
	for _, v := range u.Verdicts {
		if !v.Confirmed {
			devices = append(devices, v.Device)
		}
	}
	return devices
}
