package notify

import (
	"context"
	"time"

	"flipdeck/storage"
)

// Status is how sending to a destination stands.
type Status struct {
	Waiting  int       // messages in the site's queue
	LastSent time.Time `json:",omitzero"`  // since the site was opened
	Fault    string    `json:",omitempty"` // why the last try failed
	Since    time.Time `json:",omitzero"`  // when the first of the tries in a row did
	Failing  bool      `json:",omitempty"` // it keeps failing, or cannot be tried
	Caveat   string    `json:",omitempty"` // what went less than well with the last delivery
}

// Trouble returns why the destination needs attention, or "".
func (s Status) Trouble() string {
	if s.Failing {
		return s.Fault
	}
	return s.Caveat
}

// Sender makes one delivery, as Destination.Send does.
type Sender func(ctx context.Context, to Destination, secret string, p Parcel) (caveat string, err error)

// Charter draws the signal that an alarm is on, as a PNG. It returns nil for one that is on none.
type Charter func(ctx context.Context, history *storage.Reader, alarm Message, now time.Time) ([]byte, error)
