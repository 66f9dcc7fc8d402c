package frame

import (
	"context"
	"slices"

	"flipdeck/storage"
	"flipdeck/ui/internal/bell"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// caller gets a person's attention for the alarms of one open site.
type caller struct {
	notifier bell.Notifier
	horn     bell.Horn
	mute     bool // the last sound could not be played, and the user has been told
}

// call notifies the desktop and sounds the horn, if either is due.
func (f *Frame) call() {
	d := f.desk
	if n := f.caller.notifier.Next(d.Snapshot); n != nil {
		f.Notify(n)
	}
	if !f.caller.horn.Due(d.Snapshot) {
		return
	}
	sound := f.Sound
	d.Go(func(ctx context.Context) func() {
		err := sound(ctx)
		return func() {
			if !f.caller.mute {
				d.Report(err)
			}
			f.caller.mute = err != nil
		}
	})
}

// hornBanners says on every screen why there is a sound, and how to stop it.
func (f *Frame) hornBanners() []kit.Banner {
	d := f.desk
	if !f.caller.horn.Sounding(d.Snapshot) {
		return nil
	}
	urgent := slices.DeleteFunc(slices.Clone(d.Alarms), func(a storage.Alarm) bool {
		return a.Priority != storage.Urgent || !a.Acknowledged.IsZero()
	})
	title := "Urgent alarm at " + d.Where(urgent[0]) + ": " + words.Alarm(urgent[0])
	b := kit.Banner{Tone: kit.Trouble, Title: title}
	if len(urgent) > 1 {
		b.Title += ", and " + words.Count(len(urgent)-1, "other")
	}
	if f.current != "Alarms" {
		b.Buttons = []kit.Button{{Label: "Show alarms", Do: d.ShowAlarms}}
	}
	b.Buttons = append(b.Buttons, kit.Button{Label: "Silence", Do: func() { f.caller.horn.Silence(d.Snapshot) }})
	return []kit.Banner{b}
}
