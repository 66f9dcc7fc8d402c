// Package updates follows the software update of each network, and logs how it has ended for each device.
package updates

import (
	"flipdeck/engine/driver"
	"flipdeck/engine/internal/tasks"
	"flipdeck/storage/record"
)

// Update is an update that has been asked for, and how it stands at its beginning or its end.
type Update struct {
	Image    driver.Image
	Progress *driver.Update
	Result   chan<- *driver.Update // if set, gets its end; it must have room
}

// Host is all that the end of an update may touch.
type Host struct {
	Log     func(...record.Event)
	Publish func() // gives out a snapshot
}

// Updates is the last update of each network. It is for one goroutine.
type Updates struct {
	*tasks.Tracker[driver.Update]
	host Host
}

// New returns an Updates with none yet.
func New(host Host) *Updates {
	isOver := func(u *driver.Update) bool { return u.Over }
	return &Updates{Tracker: tasks.NewTracker(isOver, host.Publish), host: host}
}

// Begin notes an update that a network's line is about to make. Each device's verdict is logged at its end.
func (all *Updates) Begin(network int64, u Update) {
	logVerdicts := func(end *driver.Update) {
		u.Progress = end
		for _, v := range end.Verdicts {
			all.host.Log(u.statusOf(network, v))
		}
	}
	all.Track(network, tasks.Task[driver.Update]{Progress: u.Progress, Conclude: logVerdicts, Result: u.Result})
}

func (u *Update) statusOf(network int64, v driver.Verdict) record.Event {
	state, says := "Not confirmed", v.Says
	if v.Confirmed {
		state = "Confirmed"
	} else if u.Progress.Err != nil {
		says = u.Progress.Err.Error()
	}
	return record.NewStatus(network, v.Device, "Update", state, u.Image.Name+": "+says)
}
