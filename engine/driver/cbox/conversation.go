package cbox

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/protocol/cbox"
)

const (
	// readTimeout is for requests that take the controller no work.
	readTimeout = 5 * time.Second
	// greetEvery is how often the handshake is asked for until it comes.
	greetEvery = 2 * time.Second
	// keepAlive is the longest that the controller goes unasked, whatever the interval.
	keepAlive = 30 * time.Second
	// tracedBytes is how much of a line the traffic list keeps.
	tracedBytes = 256
)

var errTimeout = errors.New("the controller did not answer")

// conversation is what is known of the stream since the line opened.
type conversation struct {
	parser     cbox.Stream
	in         [4096]byte
	id         uint32 // of the last request
	handshakes int
	ready      bool // the updater has accepted an image
	damaged    bool // since the last request
	secret     bool // the last request or its answer held a secret, so the traffic list gets no bytes
	hadSecret  bool // any has, so one may be in a line that cannot be read
	answeredAt time.Time
	polledAt   time.Time
	heardAt    time.Time // when bytes last came
	unread     []byte    // of the updater's answers
}

// greet asks for the handshake until it comes.
func (c *controller) greet() error {
	for before := c.handshakes; c.handshakes == before; {
		began := time.Now()
		_, err := c.ask(cbox.Request{Opcode: cbox.Version}, greetEvery)
		if err != nil && !errors.Is(err, errTimeout) {
			return err
		}
		for c.handshakes == before && time.Since(began) < greetEvery {
			if _, err := c.listen(began.Add(greetEvery)); err != nil {
				return err
			}
		}
	}
	c.memory.handshakes = c.handshakes
	c.pace.untimed = true
	return nil
}

// ask sends a request, and waits for the response that has its id.
func (c *controller) ask(r cbox.Request, timeout time.Duration) (cbox.Response, error) {
	c.id = cbox.NextID(c.id)
	c.damaged = false
	r.ID = c.id
	began := time.Now()
	wire := r.Line()
	if err := c.port.Write(wire); err != nil {
		return cbox.Response{}, err
	}
	routine := isRoutine(r.Opcode)
	c.secret = r.Payload != nil && c.carriesSecret(*r.Payload)
	c.trace(driver.Sent, wire, routine, "%v (id %d)", r.Opcode, r.ID)
	missAt := began.Add(c.pace.allowance(r.Opcode))
	for deadline := began.Add(max(timeout, c.settings.Timeout)); time.Now().Before(deadline); {
		lines, err := c.listen(deadline)
		if err != nil {
			return cbox.Response{}, err
		}
		for _, line := range lines {
			response, err := cbox.ParseResponse(line)
			if err != nil {
				c.damaged = true
				c.trace(driver.Damaged, []byte(line), false, "A line that cannot be read: %v", err)
				continue
			}
			c.secret = c.secret || c.carriesSecret(response.Payloads...)
			isAnswer := response.ID == r.ID
			idle := routine && isAnswer && response.Code == cbox.OK
			c.trace(driver.Received, []byte(line), idle,
				"%s (id %d), blocks: %d", response.Code.Name(), response.ID, len(response.Payloads))
			if isAnswer {
				c.answered(began, len(wire)+len(line))
				return response, nil
			}
		}
		underWay := r.Opcode == cbox.BlockReadAll && !c.damaged && time.Since(c.heardAt) < missAfter
		if now := time.Now(); now.After(missAt) && !underWay {
			waitsForImage := c.view.Updater && c.handshakes > 0
			c.host.Polled(c.stream.Device, driver.Poll{Answered: waitsForImage, Damaged: c.damaged})
			missAt = now.Add(missAfter)
			c.damaged = false
			c.memory.missed()
		}
	}
	c.trace(driver.NoReply, nil, false, "No answer in time")
	c.parser = cbox.Stream{} // an annotation whose end was lost would swallow every answer
	return cbox.Response{}, errTimeout
}

// answered counts an exchange of some bytes that began at a time, and has just ended well.
func (c *controller) answered(began time.Time, size int) {
	c.answeredAt = time.Now()
	c.memory.misses = 0
	c.host.Polled(c.stream.Device, driver.Poll{
		Answered: true,
		Damaged:  c.damaged,
		Took:     time.Since(began),
		Busy:     c.settings.TimeOf(size),
	})
}

// listen reads for a moment, deals with any annotations, and returns any lines.
func (c *controller) listen(until time.Time) (lines []string, err error) {
	piece, err := c.read(until)
	if len(piece) > 0 {
		c.heardAt = time.Now()
	}
	for _, item := range c.parser.Feed(piece) {
		h, isHandshake := cbox.ParseHandshake(item.Text)
		switch {
		case item.Err != nil:
			c.damaged = true
			c.status("Log", "Something from the controller was dropped", item.Err.Error())
		case item.Text == "":
		case !item.Annotation:
			lines = append(lines, item.Text)
		case isHandshake:
			c.trace(driver.Received, []byte(item.Text), false, "Handshake of a %s", h.Model())
			c.handshakes++
			c.view.Handshake = h
			c.show()
		case item.Text == cbox.ReadyForFirmware:
			c.ready = true
		default:
			text := strings.ToValidUTF8(item.Text, "\uFFFD")
			c.trace(driver.Received, []byte(item.Text), false, "Annotation: %s", text)
			c.status("Log", text, "")
		}
	}
	return lines, err
}

func (c *controller) trace(passage driver.Passage, wire []byte, idle bool, format string, args ...any) {
	if !c.host.Tracing() {
		return
	}
	f := driver.Frame{
		Time:    time.Now(),
		Passage: passage,
		Address: 1,
		Meaning: fmt.Sprintf(format, args...),
		Bytes:   append([]byte(nil), wire[:min(len(wire), tracedBytes)]...),
		Idle:    idle,
	}
	c.hadSecret = c.hadSecret || c.secret
	mayHideSecret := c.hadSecret && passage == driver.Damaged
	if c.secret || mayHideSecret {
		f = f.Withheld()
	}
	c.host.Trace(f)
}
