package modbus

import "fmt"

// Refusal is a device's or a gateway's exception code.
type Refusal uint8

// The refusals.
const (
	NoSuchFunction Refusal = 1
	NoSuchAddress  Refusal = 2
	BadValue       Refusal = 3
	DeviceFailure  Refusal = 4
	StillWorking   Refusal = 5
	Busy           Refusal = 6
	CannotDo       Refusal = 7
	MemoryFault    Refusal = 8
	NoPath         Refusal = 10
	NoAnswer       Refusal = 11
)

func (r Refusal) Error() string {
	switch r {
	case NoSuchFunction:
		return "the device does not have this function"
	case NoSuchAddress:
		return "the device has no such address"
	case BadValue:
		return "the device does not accept this value, or this many at once"
	case DeviceFailure:
		return "the device failed while it carried out the request"
	case StillWorking:
		return "the device has taken the request, and is still working on it"
	case Busy:
		return "the device is busy"
	case CannotDo:
		return "the device cannot carry out this request"
	case MemoryFault:
		return "the device found a fault in its memory"
	case NoPath:
		return "the gateway has no path to the device"
	case NoAnswer:
		return "the device behind the gateway did not answer"
	}
	return fmt.Sprintf("the device refused with the code %d, which Modbus does not define", uint8(r))
}

// MeansOffline reports whether a gateway has spoken for a device that it cannot reach.
func (r Refusal) MeansOffline() bool { return r == NoPath || r == NoAnswer }

// MeansBusy reports whether a read may succeed later. A write that is StillWorking has been taken.
func (r Refusal) MeansBusy() bool { return r == StillWorking || r == Busy }

// MeansSplit reports whether a part of a read may succeed. Devices give either code for a hole and for too many.
func (r Refusal) MeansSplit() bool { return r == NoSuchAddress || r == BadValue }
