package sim

import (
	"bytes"
	"fmt"
	"time"

	"flipdeck/protocol/cbox"
)

// BadImage begins an image that a simulated Spark receives and then rejects.
const BadImage = "not firmware"

// updater is a Spark's firmware updater, and its YMODEM receiver.
type updater struct {
	receiving bool
	pending   []byte
	size      int // from the first packet; 0 until then
	image     []byte
	ended     bool
	last      time.Time // when it last got further
}

func (u *updater) hear(s *Spark, data []byte, now time.Time) (out []byte) {
	if !u.last.IsZero() && now.Sub(u.last) > 10*time.Second {
		s.Restart("5A", cbox.UpdateFailed, now)
	}
	u.pending = append(u.pending, data...)
	for len(u.pending) > 0 && s.updater == u {
		size := 1
		switch first := u.pending[0]; {
		case !u.receiving:
			line, _, whole := bytes.Cut(u.pending, []byte("\n"))
			if !whole {
				return out
			}
			size = len(line) + 1
			u.receiving = string(line) == "F"
			out = append(out, u.greeting(s.Handshake)+"\n"...)
		case first == cbox.CAN:
			s.Restart("8C", cbox.UpdateFailed, now)
		case first == ' ', first == cbox.EOT:
			out = append(out, cbox.ACK)
			u.ended = first == cbox.EOT
		case first == cbox.STX && len(u.pending) < cbox.PacketSize:
			return out
		case first == cbox.STX:
			size = cbox.PacketSize
			out = append(out, u.packet(s, u.pending[:size], now)...)
		}
		u.pending = u.pending[size:]
	}
	return out
}

// greeting answers a line of text.
func (u *updater) greeting(h cbox.Handshake) string {
	if u.receiving {
		return "<" + cbox.ReadyForFirmware + ">"
	}
	h.Updater = true
	return h.Annotation()
}

// hasGoodImage reports whether all of an image has come, and it is one to accept.
func (u *updater) hasGoodImage() bool {
	return len(u.image) >= u.size && !bytes.HasPrefix(u.image, []byte(BadImage))
}

func (u *updater) packet(s *Spark, packet []byte, now time.Time) []byte {
	switch data := packet[3:][:cbox.PacketData]; {
	case !bytes.Equal(packet, cbox.Packet(packet[1], data)):
		return []byte{cbox.NAK}
	case u.ended && !u.hasGoodImage():
		s.Restart("8C", cbox.UpdateFailed, now)
		return []byte{cbox.CAN, cbox.CAN}
	case u.ended:
		s.Image = u.image[:u.size]
		s.FirmwareDate = now.Format(time.DateOnly)
		s.Restart("8C", cbox.UpdateSucceeded, now)
	case u.size == 0:
		_, size, _ := bytes.Cut(data, []byte{0})
		_, _ = fmt.Sscan(string(size), &u.size) // with no size, the next packet is taken for this one
		return []byte{cbox.ACK, cbox.WantCRC}
	case packet[1] == uint8(len(u.image)/cbox.PacketData+1):
		u.image = append(u.image, data...)
		u.last = now
	}
	return []byte{cbox.ACK}
}
