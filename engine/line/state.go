package line

// State is where a line stands. Data flows only when it is Open.
type State uint8

// The states.
const (
	Stopped State = iota
	Started
	Opening
	Open
	Failed
	Closing
	Error
)

func (s State) String() string {
	return [...]string{"Stopped", "Started", "Opening", "Open", "Failed", "Closing", "Error"}[s]
}

// Action is something that a line's owner asks for, or something that happens to the line.
type Action uint8

// The actions. The first five are asked for, and the rest happen.
const (
	DoStart Action = iota
	DoOpen
	DoClose
	DoStop
	DoReset
	Opened    // the port has opened
	Lost      // it would not open, or has failed
	Reconnect // the reconnect timer has run out
	Closed    // the port is closed, and the back-off is over
)

// After returns the state that follows an action. Asking for the impossible leads to Error, which only DoReset leaves.
// Something that happens out of turn, such as a stale timer, changes nothing.
func (s State) After(a Action) State {
	if a >= Opened {
		return s.afterHappening(a)
	}
	switch {
	case a == DoReset, s == Started && a == DoStop:
		return Stopped
	case s == Stopped && a == DoStart:
		return Started
	case s == Started && a == DoOpen, s == Failed && a == DoOpen:
		return Opening
	case s.canClose() && a == DoClose:
		return Closing
	}
	return Error
}

func (s State) afterHappening(a Action) State {
	switch {
	case s == Opening && a == Opened:
		return Open
	case s == Opening && a == Lost, s == Open && a == Lost:
		return Failed
	case s == Failed && a == Reconnect:
		return Opening
	case s == Closing && a == Closed:
		return Started
	}
	return s
}

func (s State) canClose() bool { return s == Opening || s == Open || s == Failed || s == Closing }
