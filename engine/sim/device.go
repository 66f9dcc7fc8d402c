package sim

import (
	"encoding/hex"
	"time"

	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage/record"
)

// Device is a simulated flip-flop server.
type Device struct {
	Address uint8 // 0 until it has been discovered
	Key     flipflop.Key
	Ports   []*Port
	// Silent, if set, tells whether the device is cut off from the line at a moment.
	Silent func(now time.Time) bool

	Version flipflop.Version // it takes an update only to a later one
	Image   []byte           // the last that it received

	counter  uint16
	download *download
}

// Port is one port of a Device, with the vocabulary of a profile.
type Port struct {
	*flipflop.Server
	Profile *profile.Profile
	// Advance, if set, is called before each answer, so that events can be made as they are needed.
	Advance func(request flipflop.Request, now time.Time)
	// Obey, if set, is called with each command but set-key, which the device carries out itself.
	Obey func(command *record.Event, now time.Time)
}

// NewPort returns a port that keeps a number of events, starting from a random offset.
func (b *Bus) NewPort(p *profile.Profile, history int) *Port {
	return &Port{Server: flipflop.NewServer(b.Dialect, p.Tick, history, b.rng.Uint32()), Profile: p}
}

// Restart makes a device forget its events and its frame counter, as a power cut would. Call it inside Do.
func (b *Bus) Restart(d *Device) {
	d.counter = 0
	for _, p := range d.Ports {
		p.Restart(b.rng.Uint32())
	}
}

func (b *Bus) cipher(key flipflop.Key) *flipflop.Cipher {
	if b.ciphers[key] == nil {
		b.ciphers[key] = flipflop.NewCipher(key)
	}
	return b.ciphers[key]
}

func (b *Bus) keysFor(h flipflop.Header) (ciphers []*flipflop.Cipher) {
	if h.Address == 0 {
		ciphers = append(ciphers, b.cipher(b.DiscoveryKey))
	}
	update := h.Address == 0 && h.Port == flipflop.UpdatePort
	for _, d := range b.Devices {
		if update && d.download != nil {
			ciphers = append(ciphers, b.cipher(d.download.Key))
		}
		if update || d.Address == h.Address {
			ciphers = append(ciphers, b.cipher(d.Key))
		}
	}
	return ciphers
}

func (d *Device) silent(now time.Time) bool { return d.Silent != nil && d.Silent(now) }

// answer has every device that can read a request answer it.
func (b *Bus) answer(found flipflop.Found, now time.Time) {
	if found.Address == 0 && found.Port == flipflop.UpdatePort {
		b.update(found, now)
		return
	}
	if found.Address == 0 {
		b.identify(found, now)
		return
	}
	request, err := b.Dialect.ParseRequest(found.Payload)
	if err != nil {
		return
	}
	for _, d := range b.Devices {
		hears := d.Address == found.Address && b.cipher(d.Key) == found.Cipher && !d.silent(now)
		if !hears {
			continue
		}
		for _, p := range d.Ports {
			if p.Profile.Port != found.Port {
				continue
			}
			payload := b.Dialect.AppendReply(nil, d.exchange(p, request, now))
			cipher := found.Cipher
			if b.chance(0.5) { // firmware differs in which key seals the reply to a handover
				cipher = b.cipher(d.Key)
			}
			turnaround := b.timeOf(1 + b.rng.IntN(3))
			b.Busy += turnaround
			b.reply(now.Add(turnaround), b.frame(d, cipher, found.Header, payload))
		}
	}
}

func (b *Bus) frame(d *Device, cipher *flipflop.Cipher, to flipflop.Header, payload []byte) []byte {
	d.counter++
	to.FromServer = true
	to.Counter = d.counter
	return b.Dialect.AppendFrame(nil, cipher, flipflop.Frame{Header: to, Payload: payload})
}

func (d *Device) exchange(p *Port, request flipflop.Request, now time.Time) flipflop.Reply {
	if p.Advance != nil {
		p.Advance(request, now)
	}
	if len(request.Command) > 0 {
		var command record.Event
		command.Name, command.Values = p.Profile.Commands.Decode(request.Command)
		if m := p.Profile.Commands.WithRole(profile.RoleSetKey); m != nil && m.Name == command.Name {
			if key, _ := hex.DecodeString(command.Values[0].Text); len(key) == len(d.Key) {
				d.Key = flipflop.Key(key)
			}
		} else if p.Obey != nil {
			p.Obey(&command, now)
		}
	}
	return p.Answer(request, now)
}
