package flipflop

import (
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/protocol/flipflop"
)

// probe asks whether anything at an address has a key. Its poll is always the same and carries no command,
// and its reply is not stored, since nobody knows yet whose it is.
type probe struct {
	key    driver.Key
	header flipflop.Header
	ready  bool // the header has its frame count
}

func newProbe(k driver.Key, address, port uint8) probe {
	return probe{key: k, header: flipflop.Header{Address: address, Port: port}}
}

// prepare gives frame counts to the first few of some probes, and reports whether the very first has one.
// Counts are reserved on disk, and asking for several at once takes one commit for all.
func (d *Driver) prepare(probes []probe) bool {
	const atOnce = 32
	if probes[0].ready {
		return true
	}
	for i := range probes[:min(len(probes), atOnce)] {
		if p := &probes[i]; !p.ready {
			p.header, p.ready = d.header(&key{Key: p.key}, p.header.Address, p.header.Port)
		}
	}
	return probes[0].ready
}

// send sends a probe that is ready, and reports whether it was answered.
func (d *Driver) send(port line.Port, p probe, patience time.Duration) (answered bool, err error) {
	if err := d.wire.turnAround(port); err != nil {
		return false, err
	}
	cipher := flipflop.NewCipher(p.key.Secret)
	d.probed = p.header.Address
	d.probing = cipher
	defer func() { d.probing = nil }()
	frame := flipflop.Frame{Header: p.header, Payload: d.wire.dialect.AppendRequest(nil, flipflop.Request{})}
	if err := d.wire.send(port, cipher, frame); err != nil {
		return false, err
	}
	err = d.wire.listen(port, d.wire.Sent.Add(patience), func(r reply) bool {
		if r.cipher == cipher {
			answered = true
		} else {
			d.deliver(r)
		}
		return answered
	})
	d.wire.leftOver()
	return answered, err
}
