package aabp

// downAfter is how many polls in a row a slave must leave unanswered to be down.
const downAfter = 8

// Master is the master's instance for one slave. It carries one message at a time: the queue is its caller's, who can
// let messages expire.
type Master struct {
	address uint8
	fib     bool
	message []byte // nil for a fill-in
	out     bool   // the frame has been sent and not acknowledged, so it must not gain a message
	inStep  bool   // there has been an acknowledgement since the start, or since the slave was down
	misses  int
}

// NewMaster returns an instance whose first poll has a FIB. That is true, unless it takes over from an earlier
// instance.
func NewMaster(address uint8, fib bool) *Master { return &Master{address: address, fib: fib} }

// FIB returns the bit of the next poll.
func (m *Master) FIB() bool { return m.fib }

// Down reports whether the slave has stopped answering.
func (m *Master) Down() bool { return m.misses >= downAfter }

// Ready reports whether the next poll can take a message.
func (m *Master) Ready() bool { return m.inStep && !m.out && m.message == nil }

// Send gives the next poll a message, which is repeated until it is acknowledged or withdrawn. The master must be
// Ready.
func (m *Master) Send(message []byte) { m.message = message }

// Withdraw stops repeating a message, which the slave may or may not have. Fill-ins follow until the next
// acknowledgement.
func (m *Master) Withdraw() {
	m.message = nil
	m.inStep = false
}

// Poll returns the frame to send. It acknowledges the last message that Receive returned, so store that first.
func (m *Master) Poll() Frame {
	m.out = true
	return Frame{Address: m.address, FIB: m.fib, Payload: m.message}
}

// Missed records that a poll got no good reply. If the slave is then down, any message is withdrawn.
func (m *Master) Missed() {
	m.misses = min(m.misses+1, downAfter)
	if m.Down() {
		m.Withdraw()
	}
}

// Outcome is what a reply meant.
type Outcome struct {
	Live         bool   // it was this slave's
	Acknowledged bool   // the slave has the poll, and any message in it
	Message      []byte // from the slave, if any
	MayRepeat    bool   // either side may have restarted since the slave first sent it
}

// Receive takes a frame that has passed its CRC.
func (m *Master) Receive(f Frame) (o Outcome) {
	if !f.FromSlave || f.Address != m.address {
		return o
	}
	o.Live = true
	m.misses = 0
	if f.FIB == m.fib || !m.out {
		return o
	}
	o.Acknowledged = true
	if len(f.Payload) > 0 {
		o.Message = f.Payload
		o.MayRepeat = !m.inStep
	}
	m.fib = !m.fib
	m.message = nil
	m.out = false
	m.inStep = true
	return o
}
