package engine

import (
	"context"
	"errors"
	"time"

	"flipdeck/storage"
)

// Packing says whether events are packed once they are older than some time. Packed events leave the history view.
// The zero Packing unpacks them all.
type Packing struct {
	On        bool
	OlderThan time.Duration
}

// PackingWork is how far the packing or unpacking that has been asked for has come.
type PackingWork struct {
	Busy bool
	Done float64
}

func packingOf(stored string) Packing {
	age, err := time.ParseDuration(stored)
	return Packing{On: err == nil, OlderThan: age}
}

func (r Packing) apply(e *Engine) error {
	stored := r.OlderThan.String()
	switch {
	case r.OlderThan < 0 || r.OlderThan > 3650*day:
		return errors.New("events can be packed at once, or after up to 3,650 days")
	case !r.On:
		if err := e.upkeep.CheckRoomToUnpack(context.Background(), e.config.retention.MB); err != nil {
			return err
		}
		stored = ""
	}
	e.upkeep.PackSoon()
	return e.change(func(c storage.Change) error { return c.Set(storage.PackAfter, stored) })
}
