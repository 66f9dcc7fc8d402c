package engine

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"sync"

	"flipdeck/engine/internal/delta"
	"flipdeck/engine/internal/door"
)

// connection is one stretch of a Remote's contact with a runner. Nothing that was asked on one is asked on the next.
type connection struct {
	conn      *door.Conn
	language  language
	run       string
	snapshots *delta.Decoder
	writing   sync.Mutex

	mu      sync.Mutex
	lastID  int
	pending map[int]*pendingCall // nil once the connection is lost
}

// pendingCall is a call whose answer, or whose ending, has not come yet.
type pendingCall struct {
	end      reflect.Value // its request's channel, if it has one
	answered chan answer
	waits    chan struct{} // it has begun to wait for the keyring
	isTaken  bool
}

// connect returns a connection, and the runner's first snapshot.
func connect(ctx context.Context, path string, l language) (_ *connection, first *Snapshot, err error) {
	conn, err := door.Dial(placeOf(path))
	if err != nil {
		return nil, nil, err
	}
	c := &connection{
		conn:      conn,
		language:  l,
		snapshots: l.Decoder(inMemory * largestReply),
		pending:   map[int]*pendingCall{},
	}
	defer context.AfterFunc(ctx, c.close)()
	err = conn.Greet(l.version)
	if err == nil {
		first, err = c.next()
	}
	if err != nil {
		c.close()
		return nil, nil, err
	}
	return c, first, nil
}

func (c *connection) close() { _ = c.conn.Close() } // it may have been already

// next takes in what the runner sends, up to a snapshot. Whatever follows that waits for the next call, so a snapshot
// is out before the answers that it shows the results of.
func (c *connection) next() (*Snapshot, error) {
	for {
		kind, body, err := c.conn.Read(largestReply, silenceLimit)
		switch {
		case err != nil:
			return nil, silence(err)
		case kind == snapshotFrame:
			return c.snapshot(body)
		case kind == messageFrame:
			if err := c.take(body); err != nil {
				return nil, err
			}
		}
	}
}

// silence puts the end of a connection into words.
func silence(err error) error {
	switch {
	case os.IsTimeout(err):
		return fmt.Errorf("%w: it has said nothing for %v", ErrNobodyRuns, silenceLimit)
	case errors.Is(err, io.EOF):
		return fmt.Errorf("%w: it has ended", ErrNobodyRuns)
	}
	return fmt.Errorf("%w: %w", ErrNobodyRuns, err)
}

func (c *connection) snapshot(body []byte) (*Snapshot, error) {
	value, err := c.snapshots.Decode(body)
	if err != nil {
		return nil, err
	}
	s, _ := value.(*Snapshot)
	if s == nil {
		return nil, delta.ErrMalformed
	}
	return s, nil
}

func (c *connection) take(body []byte) error {
	message, err := c.language.Decoder(inMemory * largestReply).Decode(body)
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	switch m := message.(type) {
	case welcome:
		c.run = m.Run
	case farewell:
		return parting(m.Why)
	case waiting:
		if p := c.pending[m.ID]; p != nil {
			offer(p.waits, struct{}{})
		}
	case answer:
		c.takeAnswer(m)
	case ending:
		if p := c.pending[m.ID]; p != nil {
			p.finish(m.Value)
			delete(c.pending, m.ID)
		}
	}
	return nil
}

// parting returns a runner's last words as the connection's error.
func parting(why error) error {
	if why == nil || errors.Is(why, errStopping) {
		return fmt.Errorf("%w: %w", ErrNobodyRuns, errStopping)
	}
	return why
}

func (c *connection) takeAnswer(a answer) {
	p := c.pending[a.ID]
	if p == nil || p.isTaken {
		return
	}
	p.isTaken = true
	p.answered <- a
	if a.Err != nil || !p.hasEnd() {
		delete(c.pending, a.ID)
	}
}

func (p *pendingCall) hasEnd() bool { return p.end.IsValid() && !p.end.IsNil() }

func (p *pendingCall) finish(value any) {
	v := reflect.ValueOf(value)
	if !v.IsValid() || v.Type() != p.end.Type().Elem() {
		v = reflect.ValueOf(lostEnding(p.end.Type()))
	}
	p.end.TrySend(v) // it must have room
}

// abandon closes the connection, and tells whoever waits on it that they will not hear.
func (c *connection) abandon() {
	c.close()
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, p := range c.pending {
		if p.isTaken {
			p.finish(nil)
		} else {
			p.answered <- answer{Err: ErrUnknownFate}
		}
	}
	c.pending = nil
}

// begin sends a call. After an error it has not been done, and will not be.
func (c *connection) begin(m call) (id int, p *pendingCall, err error) {
	p = &pendingCall{end: outletsOf(m.What).end, answered: make(chan answer, 1), waits: make(chan struct{}, 1)}
	m.ID, err = c.enrol(p)
	if err != nil {
		return 0, nil, err
	}
	if err := c.write(m); err != nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.pending, m.ID)
		return 0, nil, err
	}
	return m.ID, p, nil
}

func (c *connection) enrol(p *pendingCall) (id int, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pending == nil {
		return 0, ErrAway
	}
	c.lastID++
	c.pending[c.lastID] = p
	return c.lastID, nil
}

// write returns an error only if nothing has left. Any later failure ends the connection.
func (c *connection) write(message any) error {
	body, err := c.language.Encoder().Encode(message)
	if err != nil {
		return err
	}
	if err := door.CheckSize(int64(len(body)), largestRequest); err != nil {
		return err
	}
	c.writing.Lock()
	defer c.writing.Unlock()
	if c.conn.Write(messageFrame, body, silenceLimit) != nil {
		c.close()
	}
	return nil
}
