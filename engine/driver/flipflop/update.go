package flipflop

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage/record"
)

const (
	// The transfer gives way to polling this often, since devices keep few events.
	pollEvery = time.Second
	// lateWait is how long the line is left free after a missed poll: a late reply would garble a chunk, and one lost
	// chunk ends the update.
	lateWait = 250 * time.Millisecond
	// confirmWithin is how long devices have to restart and report their version.
	confirmWithin = 30 * time.Second
)

// update sends an image. Polls come only after a pause has run its length, since until then a device may be busy with
// its flash.
type update struct {
	driver.Image
	prepare  flipflop.Prepare
	cipher   *flipflop.Cipher
	verdicts []driver.Verdict

	prepared, offset int
	counter          uint16
	pausedUntil      time.Time
	pollFrom         time.Time // when polling last had its turn
	pollUntil        time.Time // zero unless it has it now
	ended            time.Time // when the last chunk left
	reported         time.Time
}

// UpdateTime returns about how long an image takes to send, on a line where a number of devices are polled meanwhile.
func UpdateTime(s driver.Settings, image driver.Image, polled int) time.Duration {
	const frameOverhead, pollSize = 9, 30
	var total time.Duration
	for c := range flipflop.Chunks(image.Bytes, max(image.ChunkSize, 1)) {
		total += s.TimeOf(max(len(c.Append(nil))+frameOverhead, s.FrameSize)) + pauseAfter(c, image)
	}
	onePoll := s.TimeOf(max(pollSize, 2*s.FrameSize)) + time.Millisecond
	polling := min(time.Duration(polled)*onePoll, interludeFor) + image.FramePause
	return total + total/pollEvery*polling
}

func pauseAfter(c flipflop.Chunk, image driver.Image) time.Duration {
	if c.End()%flipflop.UpdateBlock == 0 || c.End() == len(image.Bytes) {
		return max(image.BlockPause, image.FramePause)
	}
	return image.FramePause
}

// Update implements driver.Updater.
func (d *Driver) Update(image driver.Image) {
	u := &update{
		Image:   image,
		prepare: flipflop.Prepare{Key: flipflop.NewKey(), Length: uint32(len(image.Bytes)), Signed: image.Signed},
	}
	u.prepare.Version, _ = flipflop.ParseVersion(image.Version) // the engine has checked it
	for _, id := range image.Devices {
		u.verdicts = append(u.verdicts, driver.Verdict{Device: id})
	}
	u.cipher = flipflop.NewCipher(u.prepare.Key)
	d.update = u
}

// StopUpdate implements driver.Updater.
func (d *Driver) StopUpdate(why error) {
	if u := d.update; u != nil {
		d.update = nil
		d.rota.SkipSilent = false
		d.rota.Interval = d.wire.Interval
		d.host.Updated(&driver.Update{Done: 1, Verdicts: u.verdicts, Over: true, Err: why})
	}
}

// progress tells how the update stands.
func (u *update) progress() *driver.Update {
	stage := "Sending the image"
	if !u.ended.IsZero() {
		stage = "Waiting for the devices to report their version"
	}
	return &driver.Update{
		Stage:    stage,
		Done:     float64(u.offset) / float64(len(u.Bytes)),
		Verdicts: slices.Clone(u.verdicts),
	}
}

// pollingIsDue reports whether the transfer has to give way. The last chunk may restart the devices, so their events
// are collected just before it too.
func (u *update) pollingIsDue(now time.Time) bool {
	since := now.Sub(u.pollFrom)
	lastIsNext := flipflop.ChunkAt(u.Bytes, u.offset, u.ChunkSize).End() == len(u.Bytes)
	return since >= pollEvery || lastIsNext && since > lateWait
}

func (d *Driver) updateStep(port line.Port) (time.Time, error) {
	u := d.update
	now := time.Now()
	if now.Sub(u.reported) >= reportEvery {
		d.host.Updated(u.progress())
		u.reported = now
	}
	if now.Before(u.pausedUntil) {
		_, err := d.wire.Read(port, now.Add(min(u.pausedUntil.Sub(now), reportEvery)))
		d.wire.Deliver(d.wire.replies(func(r reply, _ []byte) bool { return d.deliver(r) != nil }))
		return now, err
	}
	d.rota.SkipSilent = u.ended.IsZero()
	if !u.ended.IsZero() {
		return d.awaitVersions(port)
	}
	if u.pollUntil.IsZero() && u.pollingIsDue(now) {
		u.pollUntil = now.Add(interludeFor)
		d.rota.Interval = max(d.rota.Interval, pollEvery) // each is polled until it has no more
		d.Wake(0)
	}
	if u.pollUntil.IsZero() {
		return d.sendNext(port)
	}
	polled, _, err := d.pollNext(port)
	if !polled || now.After(u.pollUntil) {
		u.pollUntil = time.Time{}
		u.pausedUntil = time.Now().Add(u.FramePause)
		d.again = nil
		if missed := d.listenUntil.Add(lateWait - listenAfterMiss); missed.After(u.pausedUntil) {
			u.pausedUntil = missed
		}
		u.pollFrom = u.pausedUntil
	}
	return now, err
}

// sendNext sends the next prepare, or else the next chunk.
func (d *Driver) sendNext(port line.Port) (time.Time, error) {
	u := d.update
	frame := flipflop.Frame{Header: flipflop.Header{Port: flipflop.UpdatePort, Counter: u.counter}}
	cipher := u.cipher
	pause := u.FramePause
	if u.prepared < len(u.Devices) {
		dev := d.devices[u.Devices[u.prepared]]
		header, ok := d.header(dev.key, 0, flipflop.UpdatePort)
		if !ok {
			return time.Now().Add(counterWait), nil
		}
		u.prepare.Ports = 0
		for _, s := range d.rota.Members {
			if s.device == dev {
				u.prepare.Ports |= 1 << s.id.Port
			}
		}
		frame.Header = header
		frame.Payload = u.prepare.Append(nil)
		cipher = dev.key.cipher
		u.prepared++
	} else {
		c := flipflop.ChunkAt(u.Bytes, u.offset, u.ChunkSize)
		frame.Payload = c.Append(nil)
		pause = pauseAfter(c, u.Image)
		u.offset = c.End()
		u.counter++
	}
	d.wire.tracer.chunk = cipher == u.cipher
	err := d.wire.turnAround(port)
	if err == nil {
		err = d.wire.send(port, cipher, frame)
	}
	u.pausedUntil = d.wire.Sent.Add(pause)
	if u.offset == len(u.Bytes) {
		u.ended = u.pausedUntil
	}
	return time.Now(), err
}

func (d *Driver) awaitVersions(port line.Port) (time.Time, error) {
	u := d.update
	waiting := false
	for i := range u.verdicts {
		v := &u.verdicts[i]
		tells := slices.ContainsFunc(d.devices[v.Device].streams[:], tellsVersion)
		switch {
		case v.Confirmed:
		case !tells:
			v.Says = `its profile has no event with role = "version", so it cannot confirm`
		case time.Since(u.ended) < confirmWithin:
			waiting = true
		case v.Says == "":
			v.Says = "it has not reported a new version: it may have missed a chunk, " +
				"or have this version or a later one already"
		}
	}
	if !waiting {
		d.StopUpdate(nil)
	}
	_, wake, err := d.pollNext(port)
	return wake, err
}

func tellsVersion(s *stream) bool { return s != nil && versionEvent(s.profile) != nil }

func versionEvent(p *profile.Profile) *profile.Message {
	return cmp.Or(p.Events.WithRole(profile.RoleVersion), p.Ephemeral.WithRole(profile.RoleVersion))
}

// heard takes a device's event, which may tell its version: as text, or as numbers.
func (u *update) heard(e *record.Event, p *profile.Profile) {
	i := slices.Index(u.Devices, e.Device)
	m := versionEvent(p)
	isVersion := m != nil && m.Name == e.Name
	isAwaited := i >= 0 && !u.ended.IsZero() && !u.verdicts[i].Confirmed
	if !isVersion || !isAwaited {
		return
	}
	var texts []string
	for _, v := range e.Values {
		texts = append(texts, v.Text)
	}
	texts = append(texts, strings.Join(texts[:min(3, len(texts))], "."))
	u.verdicts[i].Confirmed = slices.ContainsFunc(texts, func(text string) bool {
		text, _, _ = strings.Cut(strings.TrimSpace(text), "+")
		v, err := flipflop.ParseVersion(text)
		return err == nil && v == u.prepare.Version
	})
	u.verdicts[i].Says = fmt.Sprint("it reports version ", e.Summary())
}
