// Package door is the way by which other processes of this computer reach the one that runs a site: a socket beside the
// site, or on Windows a named pipe. It carries frames, and has the system say who is at the other end.
package door

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"
)

// greetingTime is how long the other side has to say what it is.
const greetingTime = 5 * time.Second

// The errors.
var (
	ErrNobody   = errors.New("no Flipdeck answers for this site")
	ErrVersion  = errors.New("its version is not that of this one")
	ErrTooLarge = errors.New("the request is too large")
)

// Place is where a site's door is.
type Place struct {
	Site string
	File string // beside the site: the socket, or on Windows a file that names the pipe
}

// Peer is who is at the other end, by the system's word, and what they may do at this moment.
type Peer struct {
	Name     string
	MayWrite bool // the site's file
	Owns     bool // that file, or else MayRead
	// MayRead means that they could read whatever this process can: they are its user, or an administrator.
	MayRead bool
}

// Conn is a connection. One goroutine may read while another writes.
type Conn struct {
	conn net.Conn
	in   *bufio.Reader
	site site
	who  *identity // nil until asked for
}

func newConn(conn net.Conn, s site) *Conn {
	return &Conn{conn: conn, in: bufio.NewReader(conn), site: s}
}

// Listener takes connections for a site.
type Listener struct {
	listener net.Listener
	place    Place
	site     site
}

// Listen opens a site's door, in place of any that a crash has left. The caller must hold the site's lock until Close.
func Listen(p Place) (*Listener, error) {
	s, err := siteAt(p.Site)
	if err != nil {
		return nil, err
	}
	listener, err := listen(p)
	if err != nil {
		return nil, err
	}
	return &Listener{listener, p, s}, nil
}

// Accept waits for a connection. After Close its error is net.ErrClosed.
func (l *Listener) Accept() (*Conn, error) {
	conn, err := l.listener.Accept()
	if err != nil {
		return nil, err
	}
	return newConn(conn, l.site), nil
}

// Close removes the door. Its connections go on.
func (l *Listener) Close() error { return errors.Join(remove(l.place), l.listener.Close()) }

// Dial connects to whoever runs a site. It refuses one who cannot be doing that, and may be after secrets.
func Dial(p Place) (*Conn, error) {
	s, err := siteAt(p.Site)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNobody, err)
	}
	conn, err := dial(p)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNobody, err)
	}
	c := newConn(conn, s)
	if err := c.checkRunner(p); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

// Greet exchanges versions, in a line of text that is the same in every Flipdeck. So each side can refuse the other.
func (c *Conn) Greet(version string) error {
	const hello = "flipdeck "
	_ = c.conn.SetDeadline(time.Now().Add(greetingTime)) // if it is closed, the next step tells
	written := make(chan error, 1)
	go func() { // a pipe may have no room until the other side reads
		_, err := io.WriteString(c.conn, hello+version+"\n")
		written <- err
	}()
	line, err := c.in.ReadSlice('\n')
	if err := errors.Join(err, <-written); err != nil {
		return fmt.Errorf("%w: %w", ErrNobody, err)
	}
	theirs := strings.TrimPrefix(strings.TrimSpace(string(line)), hello)
	if theirs != version {
		return fmt.Errorf("%w (%.40q, and here %q), so restart the older of the two", ErrVersion, theirs, version)
	}
	return nil
}

// Peer tells who is at the other end. It is for the goroutine that reads, once that has read something.
func (c *Conn) Peer() (p Peer, err error) {
	if c.who == nil {
		c.who, err = identify(c.conn)
	}
	if err != nil {
		return p, fmt.Errorf("the system does not tell who is asking: %w", err)
	}
	return c.who.rightsTo(c.site)
}

// Write sends a frame, unless the other side takes too long over it.
func (c *Conn) Write(kind byte, body []byte, within time.Duration) error {
	_ = c.conn.SetWriteDeadline(time.Now().Add(within)) // if it is closed, the write tells
	frame := net.Buffers{binary.BigEndian.AppendUint32([]byte{kind}, uint32(len(body)))}
	if len(body) > 0 {
		frame = append(frame, body)
	}
	_, err := frame.WriteTo(c.conn)
	return err
}

// CheckSize returns ErrTooLarge if a frame's body is over a limit.
func CheckSize(size, most int64) error {
	if size > most {
		return fmt.Errorf("%w: it has %d bytes, and the limit is %d MB", ErrTooLarge, size, most>>20)
	}
	return nil
}

// Read returns the next frame, if that is no larger than some bytes. With no time, it waits for ever.
func (c *Conn) Read(most int64, within time.Duration) (kind byte, body []byte, err error) {
	var deadline time.Time
	if within > 0 {
		deadline = time.Now().Add(within)
	}
	_ = c.conn.SetReadDeadline(deadline) // if it is closed, the read tells
	var head [5]byte
	if _, err := io.ReadFull(c.in, head[:]); err != nil {
		return 0, nil, err
	}
	size := int64(binary.BigEndian.Uint32(head[1:]))
	if err := CheckSize(size, most); err != nil {
		return 0, nil, err
	}
	var buffer bytes.Buffer // grows with what comes, and not with what is claimed
	_, err = io.CopyN(&buffer, c.in, size)
	return head[0], buffer.Bytes(), err
}

// Close ends the connection, and any Read or Write.
func (c *Conn) Close() error { return c.conn.Close() }
