package modbus

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/protocol/framing"
	"flipdeck/protocol/modbus"
)

// rememberedRequests is how many of its own requests a link knows again when their echo comes late.
const rememberedRequests = 4

// link makes exchanges in a network's framing.
type link struct {
	driver.Wire[modbus.Heard]
	isRTU bool
	// onReply gets each reply that is not for the exchange under way, and onRequest each request of another master.
	onReply, onRequest func(modbus.Frame)

	transactions modbus.Transactions
	asked        modbus.Request // the last
	sent         [][]byte       // the last few, newest last
	sounded      bool           // Echoes has been learned since the port opened
	routine      bool           // the exchange that is under way is routine polling
	hadSecret    bool           // one has been sent
}

func newLink(s driver.Settings, host driver.Host) *link {
	l := &link{isRTU: IsRTU(s.Network)}
	l.Wire = driver.Wire[modbus.Heard]{Settings: s, Host: host, Describe: l.describe, Overheard: l.overhear}
	l.MayTell = l.mayTell
	l.Scanner.Parse = parseTCP
	if l.isRTU {
		l.Scanner.Parse = l.parseRTU
		l.Headless = true
	}
	if !isOnTCP(s.Network) {
		l.Silence = modbus.FrameGap(s.Baud)
	}
	return l
}

func parseTCP(b []byte) (modbus.Heard, int, error) {
	f, size, err := modbus.ParseTCP(b)
	return modbus.Heard{Frame: f, IsReply: true}, size, err
}

// parseRTU tells a reply from an echo and from the request of another master. Nothing in a frame says which it is,
// so it takes bytes for what is expected where they can be that.
func (l *link) parseRTU(b []byte) (modbus.Heard, int, error) {
	reply, size, err := modbus.ParseRTUReply(b)
	mayEcho := l.Echoes || !l.sounded
	answers := err == nil && l.asked.Fits(reply)
	beginsAnswer := len(b) >= 2 && b[0] == l.asked.Unit && modbus.Function(b[1]) == l.asked.Function
	for _, own := range l.sent {
		switch {
		case bytes.HasPrefix(b, own) && (!answers || size < len(own) || mayEcho && size > len(own)):
			return modbus.Heard{Frame: reply, IsReply: size == len(own)}, len(own), nil
		case mayEcho && len(b) < len(own) && bytes.HasPrefix(own, b):
			return modbus.Heard{}, 0, framing.ErrCutShort
		}
	}
	switch {
	case answers:
		return modbus.Heard{Frame: reply, IsReply: true}, size, nil
	case beginsAnswer && errors.Is(err, framing.ErrCutShort) && l.mayBeAnswer(b):
		return modbus.Heard{}, 0, err
	}
	return modbus.ParseRTU(b)
}

// mayBeAnswer reports whether the length that some bytes claim is that of the answer to the last request.
func (l *link) mayBeAnswer(b []byte) bool {
	const head = 3 // unit, function and count of bytes
	if !l.asked.Function.Reads() || len(b) < head {
		return true
	}
	return modbus.RTUOverhead+1+int(b[head-1]) == l.asked.RTUReplySize()
}

func (l *link) overhear(h modbus.Heard) {
	switch {
	case h.IsReply:
		l.onReply(h.Frame)
	case h.IsRequest:
		l.onRequest(h.Frame)
	}
}

// mayTell reports whether a frame may be the late echo of a write of a secret, or the late reply that repeats it.
func (l *link) mayTell(h modbus.Heard) bool {
	h.Transaction = 0
	mayRepeatWrite := !h.IsReply || h.Function.Writes()
	return l.hadSecret && mayRepeatWrite && !l.asked.Fits(h.Frame)
}

// exchange is a request, and how to wait for its reply.
type exchange struct {
	modbus.Request
	patience        time.Duration
	routine, secret bool
	brief           bool // no reply is expected
	// hear gets each reply of the unit, without its transaction, and reports whether it is the answer.
	hear func(modbus.Frame) bool
}

// ask makes one exchange, on a line that has been awaited.
func (l *link) ask(port line.Port, x exchange) (driver.Poll, driver.Heard, error) {
	l.asked, l.routine = x.Request, x.routine
	frame := x.Frame()
	out, expected := frame.AppendRTU(nil), x.RTUReplySize()
	if !l.isRTU {
		frame = l.transactions.Stamp(x.Request).Frame()
		out, expected = frame.AppendTCP(nil), x.TCPReplySize()
	}
	l.remember(out)
	l.hadSecret = l.hadSecret || x.secret
	accounted := l.Received // how many bytes have come before the request, or as its reply
	p, heard, err := l.Ask(port, driver.Exchange[modbus.Heard]{
		Address:  int(x.Unit),
		Request:  modbus.Heard{Frame: frame, IsRequest: true},
		Bytes:    out,
		Expected: expected,
		Secret:   x.secret,
		Patience: x.patience,
		Brief:    x.brief,
		Mirrored: x.Function == modbus.WriteCoil || x.Function == modbus.WriteRegister,
		Hear: func(h modbus.Heard, _ time.Time) bool {
			isOurs := h.IsReply && h.Unit == x.Unit && h.Transaction == frame.Transaction
			h.Transaction = 0
			if isOurs {
				accounted += modbus.RTUOverhead + len(h.Data)
				return x.hear(h.Frame)
			}
			l.overhear(h)
			return false
		},
	})
	// Many lines make a stray byte whenever a device begins or ends its reply. So few cannot be a damaged echo.
	showsWhetherEchoes := !p.Damaged || l.Echoes || l.Received-accounted < len(out)/2
	if p.Answered && x.Function.Reads() && showsWhetherEchoes {
		l.sounded = true
	}
	if !l.isRTU { // which has no baud rate to reckon with
		p.Busy = max(0, p.Took)
	}
	return p, heard, err
}

func (l *link) remember(request []byte) {
	l.sent = slices.DeleteFunc(l.sent, func(b []byte) bool { return bytes.Equal(b, request) })
	l.sent = append(l.sent[max(0, len(l.sent)-rememberedRequests+1):], request)
}

// reset forgets what is known of a port that has closed.
func (l *link) reset() {
	l.Reset()
	l.sent = nil
	l.sounded, l.Echoes = false, false
}

func (l *link) describe(h modbus.Heard) driver.Frame {
	out := driver.Frame{Address: int(h.Unit)}
	isOwn := h.Unit == l.asked.Unit && h.Asked() == l.asked.Function
	switch {
	case h.IsRequest && !h.IsReply:
		out.Meaning = describeRequest(h.Frame)
		out.Idle = l.routine && isOwn
	case !h.IsReply:
		out.Meaning = "The echo of an earlier request"
	case h.Err() != nil:
		out.Meaning = "Refused: " + h.Err().Error()
	case h.Function.Reads():
		out.Meaning = fmt.Sprintf("Read: %d bytes", len(h.Data)-1)
		out.Idle = l.routine && isOwn
	case h.Function.Writes():
		out.Meaning = "Written"
	default:
		out.Meaning = "Reply: " + h.Function.String()
	}
	return out
}

func describeRequest(f modbus.Frame) string {
	r, err := modbus.ParseRequest(f)
	switch {
	case err != nil:
		return "Request: " + f.Function.String()
	case r.Function == modbus.ReadIdentity:
		return "Ask for the maker, product and version"
	case r.Function.Writes():
		return fmt.Sprintf("Write %d from %v", r.Count, r.Place())
	}
	return fmt.Sprintf("Read %d from %v", r.Count, r.Place())
}
