package sim

import (
	"time"

	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
)

// download is an update that a device is taking part in.
type download struct {
	flipflop.Prepare
	image []byte
}

// update has every device that can read a prepare or a chunk take it. One that misses a chunk abandons the update.
func (b *Bus) update(found flipflop.Found, now time.Time) {
	for _, d := range b.Devices {
		switch {
		case d.silent(now):
		case b.cipher(d.Key) == found.Cipher:
			p, err := flipflop.ParsePrepare(found.Payload)
			wanted := err == nil && p.Version.After(d.Version) && p.Ports&d.ports() != 0
			if wanted {
				d.download = &download{Prepare: p}
			}
		case d.download != nil && b.cipher(d.download.Key) == found.Cipher:
			d.takeChunk(found.Payload, now)
		}
	}
}

func (d *Device) ports() (bits uint8) {
	for _, p := range d.Ports {
		bits |= 1 << p.Profile.Port
	}
	return bits
}

func (d *Device) takeChunk(payload []byte, now time.Time) {
	c, err := flipflop.ParseChunk(payload)
	isNext := err == nil && int(c.Offset) == len(d.download.image) && len(c.Bytes) <= flipflop.UsualChunk
	if !isNext {
		d.download = nil
		return
	}
	d.download.image = append(d.download.image, c.Bytes...)
	if c.End() < int(d.download.Length) {
		return
	}
	d.Version = d.download.Version
	d.Image = d.download.image
	d.download = nil
	for _, p := range d.Ports {
		if m := p.Profile.Events.WithRole(profile.RoleVersion); m != nil {
			if event, err := m.Encode(profile.Arguments{"version": d.Version.String()}); err == nil {
				p.Log(event, now)
			}
		}
	}
}
