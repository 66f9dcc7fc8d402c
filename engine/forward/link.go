package forward

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"os"
	"time"

	"github.com/eclipse/paho.golang/packets"
	oldpackets "github.com/eclipse/paho.mqtt.golang/packets"
)

const (
	// patience is how long a broker may be silent when it owes an answer, besides the time that bytes take.
	patience = 10 * time.Second
	// byteTime is that time for one byte, on the slowest link that is allowed for.
	byteTime  = 2500 * time.Microsecond
	keepAlive = 20 * time.Second
	writeSize = 4096
	// widestWindow is the most messages that are ever under way. Brokers of MQTT 3.1.1 do not say how many they take.
	widestWindow, oldWindow = 512, 64
	// pingEvery is how many messages one ping confirms, where there is no QoS 1.
	pingEvery = 16
)

var (
	errLost   = errors.New("the connection to the broker was lost")
	errSilent = errors.New("the broker has stopped answering")
)

// link is a connection to a broker, for one goroutine. It tells what became of each message, in order.
// It uses only the packets of paho: its clients drop the answers to messages that they do not wait for, and speak one
// version of MQTT each.
type link struct {
	terms
	conn     net.Conn
	out      *bufio.Writer
	packet   bytes.Buffer
	incoming chan *packets.ControlPacket // closed when the connection has ended
	readErr  error                       // why; set before that
	closed   chan struct{}
	unwatch  func() bool // stops the context from ending the connection

	largest       int // packet that the broker takes, or 0 for any
	window        int // how many messages may be under way: one more for each that is taken, up to widest
	widest        int
	quietFor      time.Duration // the longest that may pass without a ping
	lastAnswer    time.Time
	statusRefusal error

	lastID   uint16
	flying   []*flight   // oldest first
	unpinged []*flight   // those at QoS 0 that no ping follows yet
	pings    [][]*flight // what each unanswered ping confirms
}

// flight is a message that is under way.
type flight struct {
	id       uint16
	size     int
	answered bool
	refusal  *refusal
}

func (l *link) listen(in *bufio.Reader) {
	defer close(l.incoming)
	for {
		// The answers that a publisher gets have the same form in both versions.
		p, err := packets.ReadPacket(in)
		if err != nil {
			l.readErr = err
			return
		}
		select {
		case l.incoming <- p:
		case <-l.closed:
			return
		}
	}
}

// Write is for l.out alone.
func (l *link) Write(b []byte) (int, error) {
	_ = l.conn.SetWriteDeadline(time.Now().Add(patience + time.Duration(len(b)+l.bytesFlying())*byteTime))
	return l.conn.Write(b)
}

func (l *link) bytesFlying() (n int) {
	for _, f := range l.flying {
		n += f.size
	}
	return n
}

func (l *link) isFull() bool { return len(l.flying) >= l.window }

// send queues a message. What goes wrong, outcome tells.
func (l *link) send(topic string, payload []byte, retain bool) {
	l.lastID = l.lastID%math.MaxUint16 + 1
	l.packet.Reset()
	var err error
	if l.old {
		header := oldpackets.FixedHeader{MessageType: oldpackets.Publish, Qos: l.qos(), Retain: retain}
		p := oldpackets.PublishPacket{FixedHeader: header, TopicName: topic, MessageID: l.lastID, Payload: payload}
		err = p.Write(&l.packet)
	} else {
		p := packets.Publish{Topic: topic, PacketID: l.lastID, QoS: l.qos(), Retain: retain, Payload: payload}
		_, err = p.WriteTo(&l.packet)
	}
	f := &flight{id: l.lastID, size: l.packet.Len()}
	l.flying = append(l.flying, f)
	switch {
	case err != nil:
		f.answered = true
		f.refusal = &refusal{reason: badTopic}
		return
	case l.largest > 0 && f.size > l.largest:
		f.answered = true
		f.refusal = &refusal{reason: tooLarge}
		return
	}
	_, _ = l.out.Write(l.packet.Bytes()) // it keeps its error for Flush
	if l.unconfirmed {
		l.unpinged = append(l.unpinged, f)
	}
	if len(l.unpinged) >= pingEvery {
		l.ping()
	}
}

// ping queues a ping. A broker reads in order, so its answer shows that all before it has arrived.
func (l *link) ping() {
	_, _ = (&packets.Pingreq{}).WriteTo(l.out) // it keeps its error for Flush
	l.pings = append(l.pings, l.unpinged)
	l.unpinged = nil
}

// outcome waits for the answer to the oldest message that is under way. A nil refusal means that it was taken.
func (l *link) outcome() (*refusal, error) {
	first := l.flying[0]
	if len(l.unpinged) > 0 && l.unpinged[0] == first {
		l.ping()
	}
	if err := l.await(func() bool { return first.answered }); err != nil {
		return nil, err
	}
	l.flying = l.flying[1:]
	l.window = min(l.window+1, l.widest)
	return first.refusal, nil
}

// await takes the broker's packets until something holds. What has been queued is sent when there are none to take.
func (l *link) await(holds func() bool) error {
	var silence <-chan time.Time
	for !holds() {
		if len(l.incoming) == 0 && silence == nil {
			// After any other fault of writing, the reader still has the broker's last words.
			if err := l.out.Flush(); errors.Is(err, os.ErrDeadlineExceeded) {
				return errSilent
			}
			silence = time.After(l.allowance())
		}
		select {
		case p := <-l.incoming:
			if err := l.take(p); err != nil {
				return err
			}
		case <-silence:
			return errSilent
		}
	}
	return nil
}

// allowance is how long the next answer may take. Over TLS, a broker reads nothing of a write before it has all of it.
func (l *link) allowance() time.Duration {
	if len(l.flying) == 0 {
		return patience
	}
	ahead := writeSize
	for _, f := range l.flying[:min(len(l.flying), pingEvery)] {
		ahead += f.size
	}
	return patience + time.Duration(min(ahead, l.bytesFlying()))*byteTime
}

// take acts on what has come from l.incoming.
func (l *link) take(p *packets.ControlPacket) error {
	if p == nil {
		return l.ending()
	}
	l.lastAnswer = time.Now()
	switch content := p.Content.(type) {
	case *packets.Puback:
		l.acknowledge(content)
	case *packets.Pingresp:
		if len(l.pings) == 0 {
			return nil
		}
		for _, f := range l.pings[0] {
			f.answered = true
		}
		l.pings = l.pings[1:]
	case *packets.Disconnect:
		return fmt.Errorf("the broker ended the connection: %w", newRefusal(content.ReasonCode, content.Properties))
	}
	return nil
}

func (l *link) ending() error {
	if isAlert(l.readErr) {
		return fmt.Errorf("%w (%w)", errLost, cause(l.readErr))
	}
	return errLost
}

func (l *link) acknowledge(ack *packets.Puback) {
	for _, f := range l.flying {
		if f.id != ack.PacketID {
			continue
		}
		f.answered = true
		if reason(ack.ReasonCode) >= firstRefusal {
			f.refusal = new(newRefusal(ack.ReasonCode, ack.Properties))
		}
		return
	}
}

// keepAlive pings a broker that has been quiet for long, and waits for its answer.
func (l *link) keepAlive() error {
	if time.Since(l.lastAnswer) < l.quietFor*3/4 {
		return nil
	}
	l.ping()
	return l.await(func() bool { return len(l.pings) == 0 })
}

// close logs out, so that the will is not sent.
func (l *link) close() {
	const disconnect = "\xe0\x00" // in both versions
	_, _ = l.out.WriteString(disconnect)
	_ = l.out.Flush() // it may have gone already
	l.drop()
}

// drop ends the connection without logging out, so that the broker sends the will.
func (l *link) drop() {
	l.unwatch()
	cut(l.conn)
	close(l.closed)
	for range l.incoming { // until the reader has ended
	}
}

// cut closes a connection at once. Closing TLS would first write to it, and could wait for seconds.
func cut(conn net.Conn) {
	if s, ok := conn.(*secured); ok {
		conn = s.NetConn()
	}
	_ = conn.Close() // it may be closed already
}

// cutWith has a connection end with a context.
func cutWith(ctx context.Context, conn net.Conn) (stop func() bool) {
	return context.AfterFunc(ctx, func() { cut(conn) })
}
