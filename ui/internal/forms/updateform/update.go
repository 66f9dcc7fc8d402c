// Package updateform holds the dialog that sends software to devices.
package updateform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/forms/profileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/visual"
	"flipdeck/ui/internal/protocols/window"
	"flipdeck/ui/internal/words"
)

// updater is the dialog that sends a software image. The update goes on if it is closed, and shows again when it is
// opened.
type updater struct {
	desk    *desk.Desk
	dialog  *kit.Dialog
	network int64
	way     driver.Updates
	own     visual.Update
	started bool

	file                *fileform.Source
	image               desk.Query[string, loadedImage]
	version             *kit.Entry
	chunk, frame, block *kit.Entry
	signed, more        bool
	profiles            storage.ProfileNames
	left                map[int64]bool // the devices of that profile that are left out
}

type loadedImage struct {
	driver.Image
	err error
}

// CanUpdate reports whether a network's protocol has a software update.
func CanUpdate(n storage.Network) bool {
	p := engine.ProtocolOf(n)
	if p.Updates == nil {
		return false
	}
	return p.Keys || !p.Updates.Broadcast // which goes under the devices' keys
}

// UpdateSoftware opens the dialog on a network, with only one device chosen if one is given.
func UpdateSoftware(d *desk.Desk, n storage.Network, only int64) {
	ms := func(label string, length time.Duration) *kit.Entry {
		return kit.NewEntry(label, fmt.Sprint(length.Milliseconds()), "")
	}
	way := *cmp.Or(engine.ProtocolOf(n).Updates, &driver.Updates{})
	u := &updater{
		desk:    d,
		network: n.ID,
		way:     way,
		own:     window.PartOf(n.Protocol).Update,
		left:    map[int64]bool{},
		file:    fileform.NewSource(d.Window, "Image file", ".bin", ".img"),
		version: kit.NewEntry("Version", "", "Such as 1.2.3"),
		chunk:   kit.NewEntry("Bytes in a frame", fmt.Sprint(way.Usual.ChunkSize), ""),
		frame:   ms("Pause after a frame, ms", way.Usual.FramePause),
		block:   ms("After 4,096 bytes, ms", way.Usual.BlockPause),
	}
	for _, device := range slices.Backward(u.line().Devices) {
		u.left[device.ID] = only != 0 && device.ID != only
		if !u.left[device.ID] {
			u.profiles = device.Profiles
		}
	}
	u.started = u.line().Updating()
	u.dialog = &kit.Dialog{
		Title:   "Update software on " + n.Name,
		Width:   600,
		Cancel:  "Close",
		Body:    u.place,
		Buttons: u.buttons,
	}
	u.dialog.Show(u.file.Entry)
}

func (u *updater) line() *engine.Network {
	return cmp.Or(u.desk.NetworkWithID(u.network), &engine.Network{})
}

// request returns the update as the controls now have it.
func (u *updater) request() (r engine.SendImage, err error) {
	loaded := u.image.Answer
	r = engine.SendImage{Network: u.network, Image: loaded.Image}
	r.Version = strings.TrimSpace(u.version.Text)
	r.Signed = u.signed
	err = loaded.err
	number := func(e *kit.Entry) int {
		n, bad := strconv.Atoi(strings.TrimSpace(e.Text))
		if bad != nil {
			err = cmp.Or(err, fmt.Errorf("%s: %q is not a whole number", e.Label, e.Text))
		}
		return n
	}
	r.ChunkSize = number(u.chunk)
	r.FramePause = time.Duration(number(u.frame)) * time.Millisecond
	r.BlockPause = time.Duration(number(u.block)) * time.Millisecond
	for _, d := range u.line().Devices {
		isChosen := d.Profiles == u.profiles && !u.left[d.ID]
		if isChosen && !d.Paused {
			r.Devices = append(r.Devices, d.ID)
		}
	}
	if u.file.Path() == "" {
		err = errors.New("choose an image file")
	}
	return r, err
}

func (u *updater) start(only []int64) {
	r, err := u.request()
	u.dialog.Problem = words.Explain(err)
	if err != nil {
		return
	}
	if only != nil {
		r.Devices = only
	}
	u.desk.Send(r, func(err error) {
		u.dialog.Problem = words.Explain(err)
		u.started = u.started || err == nil
	})
}

func (u *updater) buttons() []kit.Button {
	n := u.line()
	canRetry := n.Update != nil && len(n.Update.Missed()) > 0 && u.file.Path() != ""
	switch {
	case !u.started:
		ready := u.image.Answered == u.file.Path() && u.unavailable() == nil
		start := kit.If(ready, func() { u.start(nil) })
		buttons := []kit.Button{{Label: "Update", Icon: "upload", Emphasis: kit.Danger, Do: start}}
		if n.Update != nil {
			showLast := func() { u.started = true }
			buttons = slices.Insert(buttons, 0, kit.Button{Label: "Show the last update", Do: showLast})
		}
		return buttons
	case n.Updating():
		stop := func() { u.desk.Do(engine.StopUpdate{Network: n.ID}, nil) }
		return []kit.Button{{Label: "Cancel the update", Emphasis: kit.Danger, Do: stop}}
	case canRetry:
		label := "Retry " + words.Count(len(n.Update.Missed()), "device")
		retry := func() { u.start(n.Update.Missed()) }
		return []kit.Button{{Label: label, Icon: "refresh", Emphasis: kit.Primary, Do: retry}}
	}
	return nil
}

// unavailable returns why a device cannot be updated, if that is known.
func (u *updater) unavailable() error {
	if u.own.Refusal == nil {
		return nil
	}
	for _, d := range u.line().Devices {
		if err := u.own.Refusal(&d, u.file.Path()); err != nil {
			return err
		}
	}
	return nil
}

func (u *updater) place(f *kit.Form) {
	n := u.line()
	path := u.file.Path()
	if u.started && n.Update != nil {
		u.placeProgress(f, n.Update)
		return
	}
	u.image.Ask(u.desk, path, time.Now().Unix()/2, func(context.Context) (l loadedImage, _ error) {
		l.Image, l.err = engine.ReadImage(path)
		return l, nil
	})
	u.file.Place(f)
	if err := u.unavailable(); err != nil {
		f.Notice(kit.Banner{Tone: kit.Caution, Title: words.Explain(err)})
		return
	}
	if !u.way.Broadcast {
		f.Notice(u.own.Notice)
		return
	}
	u.placeDevices(f, n)
	f.Switch("More settings", &u.more)
	if u.more {
		f.Columns(kit.In(u.chunk), kit.In(u.frame), kit.In(u.block))
		f.Switch("The image ends in a signature, which the devices check", &u.signed)
	}
	b := u.own.Notice
	b.Title = "Choose an image to see how long it will take."
	if r, err := u.request(); err == nil && u.image.Ready {
		b.Title = fmt.Sprintf("%s to %s takes about %s.",
			words.Count(len(r.Bytes), "byte"), words.Count(len(r.Devices), "device"),
			words.Length(n.UpdateTime(r.Image)))
	}
	f.Notice(b)
}

func (u *updater) placeDevices(f *kit.Form, n *engine.Network) {
	var names []string
	var devices []engine.Device
	for _, d := range n.Devices {
		names = append(names, cmp.Or(string(d.Profiles), profileform.NoProfile))
		if d.Profiles == u.profiles && !d.Paused {
			devices = append(devices, d)
		}
	}
	slices.Sort(names)
	f.Columns(kit.In(u.version), func(f *kit.Form) {
		const label = "Devices with the profile"
		shown := cmp.Or(string(u.profiles), profileform.NoProfile)
		f.Select(label, f.Labelled(label), shown, slices.Compact(names), func(name string) {
			u.profiles = storage.ProfileNames(strings.TrimPrefix(name, profileform.NoProfile))
			clear(u.left)
		})
	})
	for some := range slices.Chunk(devices, 3) {
		row := f.CutTop(26)
		for _, d := range some {
			f.Check(d.Title(), row.CutLeft(f.W/3), !u.left[d.ID], func(on bool) { u.left[d.ID] = !on })
		}
	}
	f.Rule(f.Row(9).Inset(0, 4))
}

func (u *updater) placeProgress(f *kit.Form, update *driver.Update) {
	switch missed := len(update.Missed()); {
	case !update.Over:
		row := f.Row(20)
		f.Left(update.Stage, row, kit.Plain(kit.Body), f.Text)
		f.Right(fmt.Sprintf("%.0f %%", 100*update.Done), row, kit.Plain(kit.Body), f.Muted)
		f.Progress(f.Row(8), update.Done, f.Accent)
		f.Hint("You can close this: the update goes on.")
	case errors.Is(update.Err, context.Canceled):
		f.Notice(kit.Banner{Title: "The update was cancelled."})
	case update.Err != nil:
		f.Notice(kit.Banner{Tone: kit.Trouble, Title: "The update failed.", Detail: words.Explain(update.Err)})
	case missed > 0:
		f.Notice(kit.Banner{Tone: kit.Caution, Title: words.Count(missed, "device") + " did not confirm the update."})
	default:
		f.Notice(kit.Banner{Tone: kit.Good, Title: "The update is confirmed."})
	}
	for _, v := range update.Verdicts {
		_, d := u.desk.Find(v.Device)
		if d == nil {
			continue
		}
		word := "Waiting"
		mark := desk.HealthMark(f.Pen, engine.Connecting)
		if v.Confirmed {
			word = "Confirmed"
			mark = kit.Mark{Icon: "check", Colour: f.Accent}
		} else if update.Over {
			word = "Not confirmed"
			mark = desk.HealthMark(f.Pen, engine.Warning)
		}
		row := kit.At(f.X, f.Y, f.W, 18)
		f.Left(d.Title(), row.CutLeft(130), kit.Bold(kit.Body), f.Text)
		desk.State(f.Pen, word, mark, row.CutLeft(124).X, row.MidY(), kit.Label)
		f.Row(max(18, f.Paragraph(words.Sentence(v.Says), row, kit.Plain(kit.Label), f.Muted)-f.Y))
	}
}
