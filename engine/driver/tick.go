package driver

import (
	"time"

	"flipdeck/storage"
)

// TickKeeper is a Host that wants to know the length of a stream's tick.
type TickKeeper interface {
	// Measured tells what the tick lies between.
	Measured(s storage.Stream, least, most time.Duration)
}
