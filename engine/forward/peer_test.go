package forward_test

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eclipse/paho.golang/packets"
	oldpackets "github.com/eclipse/paho.mqtt.golang/packets"

	"flipdeck/engine/forward"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// hangUp is a verdict that is no reason code.
const hangUp = 0xff

// habits are how a peer behaves.
type habits struct {
	old       bool   // it speaks only MQTT 3.1.1
	toNew     []byte // what it then answers to MQTT 5 before it hangs up
	toOld     []byte // what it answers to MQTT 3.1.1, if it refuses that too
	can       packets.Properties
	byteTime  time.Duration
	verdict   func(*packets.Publish) byte // on a message or, if old, a will; nil takes all
	slams     bool                        // it refuses with a DISCONNECT
	hangUpsOn int                         // so many of the next connections
	firstly   []byte                      // what it answers to those before it does
}

// peer is a broker on a pipe, for habits that Mosquitto cannot be given, and for virtual time.
type peer struct {
	mu sync.Mutex
	habits
	offered, taken []int64 // the ids of events
	logins         int
}

func (p *peer) set(change func(*habits)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change(&p.habits)
}

func (p *peer) seen() (offered, taken []int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.offered), slices.Clone(p.taken)
}

// buffered has what is written to it go on from a goroutine, as a socket's buffer does.
type buffered struct {
	net.Conn
	queue chan []byte
	done  chan struct{}
	once  sync.Once
}

func buffer(conn net.Conn, byteTime time.Duration) *buffered {
	b := &buffered{Conn: conn, queue: make(chan []byte, 1<<12), done: make(chan struct{})}
	go func() {
		defer conn.Close()
		for {
			select {
			case data := <-b.queue:
				b.pass(data, byteTime)
			case <-b.done:
				for byteTime == 0 && len(b.queue) > 0 {
					b.pass(<-b.queue, 0)
				}
				return
			}
		}
	}()
	return b
}

func (b *buffered) pass(data []byte, byteTime time.Duration) {
	for piece := range slices.Chunk(data, 256) {
		time.Sleep(time.Duration(len(piece)) * byteTime)
		_, _ = b.Conn.Write(piece)
	}
}

func (b *buffered) Write(data []byte) (int, error) {
	b.queue <- bytes.Clone(data)
	return len(data), nil
}

func (b *buffered) SetWriteDeadline(time.Time) error { return nil }

func (b *buffered) Close() error {
	b.once.Do(func() { close(b.done) })
	return nil
}

func (p *peer) dial(context.Context, forward.Broker) (net.Conn, error) {
	client, server := net.Pipe()
	go p.serve(buffer(server, 0))
	return buffer(client, p.byteTime), nil
}

func (p *peer) serve(conn net.Conn) {
	defer conn.Close()
	if !p.greet(conn) {
		return
	}
	for {
		message, ok := p.read(conn)
		if !ok {
			return
		}
		if message == nil {
			continue
		}
		if goOn := p.answer(conn, message); !goOn {
			return
		}
	}
}

func (p *peer) greet(conn net.Conn) bool {
	login := make([]byte, 2)
	if _, err := io.ReadFull(conn, login); err != nil {
		return false
	}
	login = append(login, make([]byte, login[1])...)
	must(io.ReadFull(conn, login[2:]))
	p.mu.Lock()
	defer p.mu.Unlock()
	p.logins++
	switch version := login[8]; {
	case p.hangUpsOn > 0:
		p.hangUpsOn--
		must(conn.Write(p.firstly))
		return false
	case !p.old && version == 5:
		must((&packets.Connack{Properties: &p.can}).WriteTo(conn))
		return true
	case version == 5:
		must(conn.Write(p.toNew))
		return false
	case p.toOld != nil:
		must(conn.Write(p.toOld))
		return false
	}
	c := must(oldpackets.ReadPacket(bytes.NewReader(login))).(*oldpackets.ConnectPacket)
	if c.WillFlag && p.judge(&packets.Publish{Topic: c.WillTopic, Retain: c.WillRetain}) != 0 {
		return false
	}
	check(oldpackets.NewControlPacket(oldpackets.Connack).Write(conn))
	return true
}

func (p *peer) judge(m *packets.Publish) byte {
	if p.verdict == nil {
		return 0
	}
	return p.verdict(m)
}

// read returns the next message, or nil for a ping, which it answers.
func (p *peer) read(conn net.Conn) (_ *packets.Publish, ok bool) {
	var packet any
	if p.old {
		packet, _ = oldpackets.ReadPacket(conn)
	} else if whole, err := packets.ReadPacket(conn); err == nil {
		packet = whole.Content
	}
	switch m := packet.(type) {
	case *packets.Publish:
		return m, true
	case *oldpackets.PublishPacket:
		return &packets.Publish{
			Topic:    m.TopicName,
			Payload:  m.Payload,
			PacketID: m.MessageID,
			QoS:      m.Qos,
			Retain:   m.Retain,
		}, true
	case *packets.Pingreq, *oldpackets.PingreqPacket:
		must((&packets.Pingresp{}).WriteTo(conn))
		return nil, true
	}
	return nil, false
}

func (p *peer) answer(conn net.Conn, m *packets.Publish) (goOn bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	var event struct {
		ID int64 `json:",string"`
	}
	check(json.Unmarshal(m.Payload, &event))
	verdict := p.judge(m)
	if event.ID != 0 {
		p.offered = append(p.offered, event.ID)
	}
	if event.ID != 0 && verdict == 0 {
		p.taken = append(p.taken, event.ID)
	}
	switch {
	case verdict == hangUp:
		return false
	case verdict != 0 && p.slams:
		must((&packets.Disconnect{ReasonCode: verdict}).WriteTo(conn))
		return false
	case m.QoS == 0:
	case p.old:
		must(conn.Write([]byte{packets.PUBACK << 4, 2, byte(m.PacketID >> 8), byte(m.PacketID)}))
	default:
		must((&packets.Puback{PacketID: m.PacketID, ReasonCode: verdict}).WriteTo(conn))
	}
	return true
}

// scene is a site with three devices, and a forwarder to a peer.
type scene struct {
	*testing.T
	*peer
	site      *storage.Site
	forwarder *forward.Forwarder
	network   storage.Network
	devices   [3]storage.Device
}

func withPeer(t *testing.T, h habits, test func(*scene)) {
	synctest.Test(t, func(t *testing.T) {
		s := &scene{T: t, peer: &peer{habits: h}, network: storage.Network{Name: "line1", Protocol: "aabp"}}
		s.site = must(storage.OpenWith(filepath.Join(t.TempDir(), "s.flipdeck"), storage.Options{Forwardable: true}))
		defer s.site.Close()
		check(s.site.Change(func(c storage.Change) error {
			check(c.SaveNetwork(&s.network))
			for i := range s.devices {
				s.devices[i] = storage.Device{Network: s.network.ID, Address: i + 1}
				check(c.SaveDevice(&s.devices[i]))
			}
			return c.SetForwarding(true, false)
		}))
		defer time.Sleep(time.Hour) // for what is still on a slow link
		defer s.stop()
		test(s)
	})
}

// add stores events of the devices in turn, with some text.
func (s *scene) add(count int, text string) {
	for i := range count {
		s.site.Add(record.NewStatus(s.network.ID, s.devices[i%len(s.devices)].ID, "Device", "Online", text))
	}
	check(s.site.Flush())
}

func (s *scene) settings() forward.Settings {
	return forward.Settings{Broker: forward.Broker{URL: "mqtt://broker.invalid"}, ClientID: "c", Site: "site"}
}

// run forwards for some time, and returns how that stands.
func (s *scene) run(d time.Duration) forward.State {
	if s.forwarder == nil {
		s.forwarder = forward.StartOver(s.dial, s.site, s.settings())
	}
	time.Sleep(d)
	synctest.Wait()
	return s.forwarder.State()
}

func (s *scene) stop() {
	if s.forwarder != nil {
		s.forwarder.Stop()
	}
	s.forwarder = nil
	check(s.site.Flush())
}

// stored returns the ids of the site's events that something holds for.
func (s *scene) stored(holds func(record.Event) bool) (ids []int64) {
	events, _, err := s.site.Since(s.Context(), 0)
	for _, e := range must(events, err) {
		if holds == nil || holds(e) {
			ids = append(ids, e.ID)
		}
	}
	return ids
}

func (s *scene) expectTaken(want []int64) {
	s.Helper()
	if _, taken := s.seen(); !slices.Equal(taken, want) {
		s.Errorf("the broker took %d events, and should have %d", len(taken), len(want))
	}
}

func (s *scene) expectText(got, want string) {
	s.Helper()
	isUnwanted := want == "" && got != ""
	if !strings.Contains(got, want) || isUnwanted {
		s.Errorf("%q; want %q", got, want)
	}
}
