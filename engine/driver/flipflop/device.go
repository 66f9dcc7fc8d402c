package flipflop

import (
	"cmp"
	"slices"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/ticks"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
)

// key is a key that is ready for use.
type key struct {
	driver.Key
	cipher *flipflop.Cipher
}

func newKey(k driver.Key) *key { return &key{Key: k, cipher: flipflop.NewCipher(k.Secret)} }

// device is one server, with a stream for each port that has ever been polled.
type device struct {
	id       int64
	address  uint8
	key      *key
	handover *handover          // nil unless a key is pending
	tried    []*flipflop.Cipher // kept, so that each frame need not make it again
	streams  [flipflop.Ports]*stream
	polled   []*stream // those of them that are in the rota
	fallback *fallback // nil unless it is silent
}

// stream is one port of one server.
type stream struct {
	driver.Turn
	device   *device
	id       storage.Stream
	client   *flipflop.Client
	profile  *profile.Profile // an empty one if the port has none
	guessed  bool             // nothing says that the device has this port, and it has not answered yet
	slowest  time.Duration    // how late its replies have lately begun
	gauge    ticks.Gauge
	missedAt time.Time // when a poll last went unanswered
}

// ready reports whether a command may go now: the stream is caught up, and the next reply will be to the next poll.
func (s *stream) ready() bool { return s.client.CaughtUp() && !s.client.ExpectsLate() }

// completeThrough returns the time that no later event can be dated before, after a poll that found none. An age may be
// a tick too great, and a reply may be to an earlier poll.
func (s *stream) completeThrough(polled time.Time) time.Time {
	const latestReply = 5 * time.Second
	if s.client.ExpectsLate() {
		polled = polled.Add(-latestReply)
	}
	return polled.Add(-s.profile.Tick)
}

func (d *device) ciphers() []*flipflop.Cipher {
	d.tried = append(d.tried[:0], d.key.cipher)
	if d.handover != nil {
		d.tried = append(d.tried, d.handover.key.cipher)
	}
	return d.tried
}

// heard reports whether any port of the device has answered.
func (d *device) heard() bool {
	return slices.ContainsFunc(d.streams[:], func(s *stream) bool { return s != nil && s.Heard() })
}

// Configure implements driver.Driver.
func (d *Driver) Configure(devices []driver.Device) {
	before := d.byAddress
	d.byAddress = [256]*device{}
	d.rota.Members = nil
	for _, config := range devices {
		dev := d.devices[config.ID]
		if dev == nil {
			dev = &device{id: config.ID}
			d.devices[config.ID] = dev
			d.host.Show(dev.id, nil) // what was found under other settings no longer holds
		}
		if before[dev.address] != dev {
			d.dropStaleStreams(dev)
		}
		keysChanged := dev.setKeys(config)
		changed := keysChanged || dev.address != uint8(config.Address)
		dev.address = uint8(config.Address)
		d.byAddress[dev.address] = dev
		dev.polled = d.streamsOf(dev, config)
		d.rota.Members = append(d.rota.Members, dev.polled...)
		if changed {
			d.Wake(dev.id)
			d.prepareHandover(dev)
		}
	}
	if !slices.Contains(d.rota.Members, d.again) {
		d.again = nil
	}
}

// dropStaleStreams forgets the streams of a device that another line has read further while it was away.
func (d *Driver) dropStaleStreams(dev *device) {
	for port, s := range dev.streams {
		if s == nil {
			continue
		}
		if cursor, _ := d.host.Cursor(s.id); cursor.Offset != s.client.Position().Offset {
			dev.streams[port] = nil
		}
	}
}

// streamsOf returns the streams to poll: the ports of the device's profiles, or else those it announced, or else all.
func (d *Driver) streamsOf(dev *device, config driver.Device) (streams []*stream) {
	var profiles [flipflop.Ports]*profile.Profile
	ports := uint8(0)
	for _, p := range config.Profiles {
		port := p.Port
		if d.wire.bare {
			port = 0
		}
		profiles[port] = p
		ports = ports | 1<<port
	}
	if d.wire.bare {
		ports = 1
	} else if ports == 0 {
		ports = config.Ports
	}
	for port, p := range profiles {
		if ports != 0 && ports>>port&1 == 0 {
			continue
		}
		id := storage.Stream{Device: dev.id, Port: port}
		cursor, known := d.host.Cursor(id)
		if dev.streams[port] == nil {
			client := flipflop.NewClient(d.wire.dialect, positionAt(cursor))
			dev.streams[port] = &stream{device: dev, id: id, client: client}
		}
		s := dev.streams[port]
		s.profile = p
		if p == nil {
			s.profile = &profile.Profile{Tick: cmp.Or(config.Ticks[port], profile.DefaultTick)}
		}
		s.guessed = ports == 0 && !known && !s.Heard()
		if !s.guessed && slices.Contains(d.verified, config.Address) {
			s.Expect()
		}
		s.client.Describe(s.profile.Tick, s.profile.Events.Size)
		streams = append(streams, s)
	}
	return streams
}
