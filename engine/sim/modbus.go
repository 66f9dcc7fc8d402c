package sim

import (
	"errors"
	"time"

	"flipdeck/protocol/modbus"
)

// Unit is a simulated Modbus device.
type Unit struct {
	ear[modbus.Frame]
	ID       uint8
	TCP      bool                    // it takes Modbus TCP frames
	Entries  map[modbus.Place]uint16 // it refuses all others
	Identity modbus.Identity         // with nil it lacks that function
	// Refuse, if set, is asked first. It returns a refusal, or 0 to go on; or that the request gets no reply.
	Refuse func(r modbus.Request) (why modbus.Refusal, silent bool)
	// Advance, if set, is called before each answer, so that the entries can be brought up to date.
	Advance func(r modbus.Request, now time.Time)
}

// Put sets the entries from some place on.
func (u *Unit) Put(at modbus.Place, values ...uint16) {
	if u.Entries == nil {
		u.Entries = map[modbus.Place]uint16{}
	}
	for i, v := range values {
		u.Entries[modbus.Place{Table: at.Table, Address: at.Address + uint16(i)}] = v
	}
}

// Get returns some entries, or nil unless the unit has them all.
func (u *Unit) Get(at modbus.Place, count int) (values []uint16) {
	for i := range count {
		v, ok := u.Entries[modbus.Place{Table: at.Table, Address: at.Address + uint16(i)}]
		if !ok {
			return nil
		}
		values = append(values, v)
	}
	return values
}

// Hear implements Responder.
func (u *Unit) Hear(bytes []byte, now time.Time) []byte {
	parse, appendFrame := modbus.ParseRTURequest, modbus.Frame.AppendRTU
	if u.TCP {
		parse, appendFrame = modbus.ParseTCP, modbus.Frame.AppendTCP
	}
	return u.hear(bytes, now, parse, func(f modbus.Frame, _ []byte) []byte {
		if f.Unit != u.ID {
			return nil
		}
		if reply, ok := u.Answer(f, now); ok {
			return appendFrame(reply, nil)
		}
		return nil
	})
}

// Answer carries out a request, whichever unit it is for, and returns any reply.
func (u *Unit) Answer(f modbus.Frame, now time.Time) (reply modbus.Frame, ok bool) {
	r, err := modbus.ParseRequest(f)
	if why, refused := errors.AsType[modbus.Refusal](err); refused {
		return f.Refuse(why), true
	}
	if u.Refuse != nil {
		if why, silent := u.Refuse(r); why != 0 || silent {
			return f.Refuse(why), !silent
		}
	}
	if u.Advance != nil {
		u.Advance(r, now)
	}
	values := u.Get(r.Place(), r.Count)
	switch {
	case r.Function == modbus.ReadIdentity && u.Identity == nil:
		return f.Refuse(modbus.NoSuchFunction), true
	case r.Function == modbus.ReadIdentity:
		return u.Identity.Answer(r), true
	case values == nil:
		return f.Refuse(modbus.NoSuchAddress), true
	case r.Function.Writes():
		u.Put(r.Place(), r.Values...)
		return r.Answer(), true
	}
	return r.Answer(values...), true
}
