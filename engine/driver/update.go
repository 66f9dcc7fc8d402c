package driver

import "time"

// Updater is a Driver that can send its devices a software image. It tells its Host how that stands until it is over.
type Updater interface {
	Update(Image)
	// StopUpdate ends the update. Without one it does nothing.
	StopUpdate(why error)
}

// Image is a software image, and how to send it.
type Image struct {
	Devices []int64
	Name    string // of its file
	Bytes   []byte

	// Only flip-flop has the rest.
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
