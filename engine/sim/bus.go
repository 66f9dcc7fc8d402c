// Package sim simulates devices on a half-duplex bus: bytes take time, two senders at once garble each other,
// and faults can be switched on. It keeps no goroutine, so it runs in real or virtual time alike.
package sim

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"flipdeck/engine/line"
	"flipdeck/protocol/flipflop"
)

var errUnplugged = errors.New("the simulated adapter is unplugged")

// Faults are what goes wrong on a bus. Chances are from 0 to 1.
type Faults struct {
	Loss   float64 // that a request vanishes, and again that a reply does
	Damage float64 // that a reply has a bit flipped
	Noise  float64 // that stray bytes come before a reply
	Late   float64 // that a reply is held back by LateBy
	LateBy time.Duration
	Echo   bool          // the adapter hears what it sends
	Batch  time.Duration // the adapter delivers bytes this often
}

// Bus is a simulated line. Set its fields before it is opened, and afterwards only inside Do.
type Bus struct {
	Dialect      flipflop.Dialect
	Baud         int
	Parity       string // "" for none
	FrameSize    int    // replies are padded to this size
	DiscoveryKey flipflop.Key
	Faults       Faults
	Devices      []*Device   // flip-flop servers
	Others       []Responder // devices of any other protocol
	Unplugged    bool
	Instant      bool          // bytes take no time
	Busy         time.Duration // how long the line has carried requests, replies and the devices' turnaround
	Idle         time.Duration // how long it has waited between handing over a reply and the next request

	mu         sync.Mutex
	rng        *rand.Rand
	scanner    flipflop.Scanner
	ciphers    map[flipflop.Key]*flipflop.Cipher
	free       time.Time // when the client's last byte has left
	handedOver time.Time // when the client last took bytes, if it has sent nothing since
	inFlight   []*burst
	deliveries []delivery // in order of time
	written    chan struct{}
}

// burst is the bytes of one sender.
type burst struct {
	start, end time.Time
	bytes      []byte
}

// delivery is some of a burst, and when the adapter hands it over.
type delivery struct {
	at    time.Time
	bytes []byte // shared with the burst, which a collision may still garble
}

// NewBus returns an empty bus at 115200 baud in the 2023 dialect. The seed decides everything that is left to chance.
func NewBus(seed uint64) *Bus {
	return &Bus{
		Dialect:      flipflop.Dialect2023,
		Baud:         115200,
		DiscoveryKey: flipflop.WellKnownKey(),
		rng:          rand.New(rand.NewPCG(seed, 0)),
		ciphers:      map[flipflop.Key]*flipflop.Cipher{},
		written:      make(chan struct{}, 1),
	}
}

// Do runs a function that reads or changes the bus or its devices.
func (b *Bus) Do(work func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	work()
}

// Reseed makes all that is left to chance from now on depend on a seed, and not on what has gone before.
func (b *Bus) Reseed(seed uint64) {
	b.Do(func() { b.rng = rand.New(rand.NewPCG(seed, 0)) })
}

// Open returns the client's end of the bus. At any rate but the bus's own, no device understands it.
func (b *Bus) Open(baud int) (line.Port, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.Unplugged {
		return nil, errUnplugged
	}
	b.deliveries = nil
	b.scanner = flipflop.Scanner{Dialect: b.Dialect, Keys: b.keysFor}
	return &port{b, baud}, nil
}

// Dial is Open for a line's settings. With another parity than the bus's own, no device understands it.
func (b *Bus) Dial(s line.Settings) (line.Port, error) {
	const unheard = 0
	var parity string
	b.Do(func() { parity = cmp.Or(b.Parity, line.NoParity) })
	if s.Parity != parity {
		return b.Open(unheard)
	}
	return b.Open(s.Baud)
}

type port struct {
	*Bus
	baud int
}

func (*port) Close() error { return nil }

func (p *port) Write(data []byte) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.Unplugged {
		return errUnplugged
	}
	now := time.Now()
	if !p.handedOver.IsZero() {
		p.Idle += now.Sub(p.handedOver)
		p.handedOver = time.Time{}
	}
	p.inFlight = slices.DeleteFunc(p.inFlight, func(o *burst) bool { return !o.end.After(now) })
	if p.free.Before(now) {
		p.free = now
	}
	request := p.transmit(p.free, data)
	p.free = request.end
	if p.Faults.Echo {
		p.deliver(request)
	}
	if p.baud == p.Baud {
		p.scanner.Feed(request.bytes)
		p.tellOthers(request)
	}
	for found, ok := p.scanner.Next(); ok; found, ok = p.scanner.Next() {
		if !found.FromServer && !p.chance(p.Faults.Loss) {
			p.answer(found, request.end)
		}
	}
	select {
	case p.written <- struct{}{}:
	default:
	}
	return nil
}

func (p *port) Read(into []byte, deadline time.Time) (int, error) {
	for {
		n, wake, err := p.collect(into, deadline)
		done := n > 0 || err != nil || !time.Now().Before(deadline)
		if done {
			return n, err
		}
		select {
		case <-time.After(time.Until(wake)):
		case <-p.written:
		}
	}
}

// collect takes the bytes that have arrived, and returns when to look again.
func (b *Bus) collect(into []byte, deadline time.Time) (n int, wake time.Time, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.Unplugged {
		return 0, deadline, errUnplugged
	}
	for now := time.Now(); len(b.deliveries) > 0 && n < len(into); {
		d := &b.deliveries[0]
		if d.at.After(now) {
			if d.at.Before(deadline) {
				deadline = d.at
			}
			break
		}
		b.handedOver = now
		copied := copy(into[n:], d.bytes)
		n += copied
		d.bytes = d.bytes[copied:]
		if len(d.bytes) == 0 {
			b.deliveries = b.deliveries[1:]
		}
	}
	return n, deadline, nil
}

func (b *Bus) chance(p float64) bool { return p > 0 && b.rng.Float64() < p }

func (b *Bus) timeOf(bytes int) time.Duration {
	if b.Instant {
		return 0
	}
	return time.Duration(bytes) * 10 * time.Second / time.Duration(b.Baud)
}

func (b *Bus) garble(bytes []byte) []byte {
	for i := range bytes {
		bytes[i] = byte(b.rng.Uint32())
	}
	return bytes
}

func (b *Bus) transmit(start time.Time, bytes []byte) *burst {
	own := &burst{start: start, end: start.Add(b.timeOf(len(bytes))), bytes: slices.Clone(bytes)}
	for _, other := range b.inFlight {
		if other.start.Before(own.end) && own.start.Before(other.end) {
			b.garble(own.bytes)
			b.garble(other.bytes)
		}
	}
	b.inFlight = append(b.inFlight, own)
	b.Busy += own.end.Sub(start)
	return own
}

// reply puts a device's frame on the line, with whatever faults befall it.
func (b *Bus) reply(start time.Time, frame []byte) {
	if b.chance(b.Faults.Loss) {
		return
	}
	if b.chance(b.Faults.Damage) {
		frame[b.rng.IntN(len(frame))] ^= 1 << b.rng.IntN(8)
	}
	frame = flipflop.Pad(frame, b.FrameSize)
	if b.chance(b.Faults.Noise) {
		frame = append(b.garble(make([]byte, 1+b.rng.IntN(6))), frame...)
	}
	if b.chance(b.Faults.Late) {
		start = start.Add(b.Faults.LateBy)
	}
	b.deliver(b.transmit(start, frame))
}

// deliver schedules a burst for the client: in batches, or else in pieces of a UART's buffer.
func (b *Bus) deliver(u *burst) {
	const buffer = 32
	arrival := func(i int) time.Time {
		if batch := b.Faults.Batch; batch > 0 {
			end := u.start.Add(b.timeOf(i + 1))
			return end.Add(batch - time.Duration(end.UnixNano())%batch)
		}
		return u.start.Add(b.timeOf(min(len(u.bytes), (i/buffer+1)*buffer)))
	}
	for from, to := 0, 0; from < len(u.bytes); from = to {
		at := arrival(from)
		for to < len(u.bytes) && arrival(to).Equal(at) {
			to++
		}
		place := len(b.deliveries)
		for place > 0 && b.deliveries[place-1].at.After(at) {
			place--
		}
		b.deliveries = slices.Insert(b.deliveries, place, delivery{at, u.bytes[from:to]})
	}
}

// Inject puts bytes on the line now, as interference or another master would.
func (b *Bus) Inject(bytes []byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.deliver(b.transmit(time.Now(), bytes))
}
