package modbus

import (
	"maps"
	"slices"
)

const (
	identityKind = 14 // function 43 carries other things too
	identityHead = 6  // the kind, depth, conformity, "more follows", next object and number of objects
	moreFollows  = 0xFF
)

// Depth is how much of its identity a device is asked for.
type Depth uint8

// The depths.
const (
	Basic     Depth = 1 // up to Version
	Regular   Depth = 2 // up to object 127
	Extended  Depth = 3
	OneObject Depth = 4
)

// The objects that Modbus defines.
const (
	Maker uint8 = iota
	ProductCode
	Version
	MakerURL
	ProductName
	ModelName
	ApplicationName
)

// Identity is what a device says of itself, by object. The texts are the device's bytes, and may be anything.
type Identity map[uint8]string

// Identify returns the first request for a device's identity.
func Identify(unit uint8, depth Depth) Request {
	return Request{Unit: unit, Function: ReadIdentity, Depth: depth}
}

// Add takes in the objects of a reply. If more follow it returns the request for them, which always asks for a later
// object, so that asking comes to an end. Its error is a Refusal or ErrMisfit.
func (id Identity) Add(r Request, reply Frame) (next Request, more bool, err error) {
	if _, err := r.Result(reply); err != nil {
		return next, false, err
	}
	objects, ok := parseIdentity(reply.Data)
	if !ok {
		return next, false, ErrMisfit
	}
	maps.Copy(id, objects)
	next = r
	next.Object = reply.Data[4]
	more = reply.Data[3] == moreFollows && next.Object > r.Object
	return next, more, nil
}

// identitySize returns the size of a reply's data, or the least that it can be if some is yet to come.
func identitySize(data []byte) int {
	size := identityHead
	if len(data) < size {
		return size
	}
	for range data[identityHead-1] {
		size += 2
		if len(data) < size {
			break
		}
		size += int(data[size-1])
	}
	return size
}

func parseIdentity(data []byte) (Identity, bool) {
	if identitySize(data) != len(data) || data[0] != identityKind {
		return nil, false
	}
	id := Identity{}
	for rest := data[identityHead:]; len(rest) > 0; {
		end := 2 + int(rest[1])
		id[rest[0]] = string(rest[2:end])
		rest = rest[end:]
	}
	return id, true
}

// Answer returns a device's reply to a request for its identity, with as many objects as fit in a frame.
func (id Identity) Answer(r Request) Frame {
	first, last := r.Object, r.lastObject()
	if _, has := id[first]; !has || first > last {
		if r.Depth == OneObject {
			return r.Frame().Refuse(NoSuchAddress)
		}
		first = Maker
	}
	const conformity = 0x80 | byte(Extended) // any depth, and single objects too
	data := []byte{identityKind, byte(r.Depth), conformity, 0, 0, 0}
	for _, object := range slices.Sorted(maps.Keys(id)) {
		if object < first || object > last {
			continue
		}
		text := id[object]
		text = text[:min(len(text), MaxData-identityHead-2)] // an object cannot be split
		if len(data)+2+len(text) > MaxData {
			data[3], data[4] = moreFollows, object
			break
		}
		data = append(append(data, object, byte(len(text))), text...)
		data[5]++
	}
	return r.carrying(data)
}

func (r Request) lastObject() uint8 {
	switch r.Depth {
	case Basic:
		return Version
	case Regular:
		return 0x7F
	case OneObject:
		return r.Object
	}
	return 0xFF
}
