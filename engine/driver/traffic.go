package driver

import "time"

// Passage is what kind of thing passed on a line.
type Passage string

// The passages.
const (
	Sent     Passage = "Sent"
	Received Passage = "Received"
	Damaged  Passage = "Damaged"  // bytes that made no frame
	NoReply  Passage = "No reply" // nothing passed, where something should have
)

// Frame is one line of the traffic list. It never holds a key or another secret, nor bytes from which one could be had.
type Frame struct {
	Time    time.Time
	Passage Passage
	Address int    // 0 for all devices
	Meaning string // what it says, in words
	Bytes   []byte // as on the wire
	Masked  int    // how many more bytes there were, which are withheld
	Idle    bool   // a poll that asks nothing, or a reply that tells nothing
}

// Withheld returns the frame without its bytes.
func (f Frame) Withheld() Frame {
	f.Bytes, f.Masked = nil, f.Masked+len(f.Bytes)
	return f
}
