// Package updates follows the software update of each network, and logs how it has ended for each device.
package updates

import (
	"flipdeck/engine/driver"
	"flipdeck/storage/record"
)

// Update is an update that has been asked for, and how it stands.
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
	host Host
	last map[int64]*Update
}

// New returns an Updates with none yet.
func New(host Host) *Updates { return &Updates{host: host, last: map[int64]*Update{}} }

// Begin notes an update that a network's line is about to make.
func (all *Updates) Begin(network int64, u Update) { all.last[network] = &u }

// Progress returns how a network's last update stands, or nil.
func (all *Updates) Progress(network int64) *driver.Update {
	if u := all.last[network]; u != nil {
		return u.Progress
	}
	return nil
}

// IsUnderWay reports whether a network is being updated.
func (all *Updates) IsUnderWay(network int64) bool {
	progress := all.Progress(network)
	return progress != nil && !progress.Over
}

// Report takes a line's report on its update, and at the end logs each device's verdict. Whoever waits for the end
// hears of it once a snapshot shows it.
func (all *Updates) Report(network int64, progress *driver.Update) {
	u := all.last[network]
	u.Progress = progress
	if !progress.Over {
		return
	}
	for _, v := range progress.Verdicts {
		all.host.Log(u.statusOf(network, v))
	}
	all.host.Publish()
	if u.Result != nil {
		u.Result <- progress
	}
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
