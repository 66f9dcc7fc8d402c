package shake

import (
	"errors"
	"net"
	"strings"
	"sync"

	"github.com/eclipse/paho.golang/packets"
)

// brokerURL is never dialled: the engine is given one end of a pipe.
const brokerURL = "mqtt://broker.invalid"

type brokerState string

const (
	brokerUp   brokerState = "up"
	brokerDown brokerState = "down"
	brokerDeaf brokerState = "connected, and dropping what it is sent"
	brokerMute brokerState = "taking messages, and acknowledging none"
)

// broker is as much of an MQTT 5 broker as a client that only publishes needs.
type broker struct {
	mu       sync.Mutex
	state    brokerState
	conns    []net.Conn
	messages [][]byte // not yet told to the model
}

func (b *broker) dial() (net.Conn, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.state == brokerDown {
		return nil, errors.New("the broker is down")
	}
	client, server := net.Pipe()
	b.conns = append(b.conns, server)
	go b.serve(server)
	return client, nil
}

func (b *broker) serve(conn net.Conn) {
	// A pipe has no buffer, so answers wait here while the client is busy writing.
	answers := make(chan *packets.ControlPacket, 1<<12)
	defer close(answers)
	defer conn.Close()
	go func() {
		for answer := range answers {
			_, _ = answer.WriteTo(conn) // the reader tells when the connection is gone
		}
	}()
	for {
		packet, err := packets.ReadPacket(conn)
		if err != nil || packet.Type == packets.DISCONNECT {
			return
		}
		if answer := b.answer(packet); answer != nil {
			answers <- answer
		}
	}
}

func (b *broker) answer(packet *packets.ControlPacket) *packets.ControlPacket {
	switch content := packet.Content.(type) {
	case *packets.Connect:
		return packets.NewControlPacket(packets.CONNACK)
	case *packets.Pingreq:
		return packets.NewControlPacket(packets.PINGRESP)
	case *packets.Publish:
		return b.take(content)
	}
	return nil
}

func (b *broker) take(message *packets.Publish) *packets.ControlPacket {
	b.mu.Lock()
	defer b.mu.Unlock()
	isEvent := !strings.HasPrefix(message.Topic, "flipdeck/sites/")
	if isEvent && b.state != brokerDeaf {
		b.messages = append(b.messages, message.Payload)
	}
	if isEvent && b.state != brokerUp {
		return nil
	}
	ack := packets.NewControlPacket(packets.PUBACK)
	ack.Content.(*packets.Puback).PacketID = message.PacketID
	return ack
}

func (b *broker) set(state brokerState) {
	b.mu.Lock()
	b.state = state
	b.mu.Unlock()
	if state == brokerDown {
		b.hangUp()
	}
}

func (b *broker) hangUp() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, conn := range b.conns {
		check(conn.Close())
	}
	b.conns = nil
}

// news returns the messages that have come since the last call.
func (b *broker) news() [][]byte {
	b.mu.Lock()
	defer b.mu.Unlock()
	messages := b.messages
	b.messages = nil
	return messages
}
