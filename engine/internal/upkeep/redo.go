package upkeep

import (
	"encoding/json"

	"flipdeck/storage"
)

// Redo is what the user has asked of decoding again. It is stored, so that it outlasts a restart.
type Redo struct {
	Devices []int64 `json:",omitempty"` // whose whole history is to be decoded again
	Stopped bool    `json:",omitempty"`
}

// RedoOf reads a Redo as it is stored.
func RedoOf(stored string) (r Redo) {
	_ = json.Unmarshal([]byte(stored), &r) // with none, nothing has been asked
	return r
}

// Resumed returns the same work, no longer stopped.
func (r Redo) Resumed() Redo { return Redo{Devices: r.Devices} }

// Save stores it.
func (r Redo) Save(c storage.Change) error {
	text, _ := json.Marshal(r) // numbers can always be marshalled
	return c.Set(storage.DecodeAgain, string(text))
}
