package cbox

import (
	"encoding/binary"
	"fmt"
	"slices"

	"flipdeck/protocol/framing"
)

// The control bytes of YMODEM.
const (
	STX     = 0x02
	EOT     = 0x04
	ACK     = 0x06
	NAK     = 0x15
	CAN     = 0x18
	WantCRC = 'C'
)

// The sizes of a packet's data, and of the whole packet.
const (
	PacketData = 1024
	PacketSize = PacketData + 5
)

// Packet returns a packet of up to PacketData bytes, padded with zeros.
func Packet(number uint8, data []byte) []byte {
	padded := make([]byte, PacketData)
	copy(padded, data)
	packet := append([]byte{STX, number, ^number}, padded...)
	return binary.BigEndian.AppendUint16(packet, framing.CRC16(0, padded))
}

// Transfer returns all that is sent for one file, each to be acknowledged before the next: its name and size, its
// data, EOT, and an empty name.
func Transfer(name string, image []byte) [][]byte {
	header := fmt.Appendf(nil, "%s\x00%d ", name, len(image)) // Particle's receiver needs the space
	packets := [][]byte{Packet(0, header)}
	for data := range slices.Chunk(image, PacketData) {
		packets = append(packets, Packet(uint8(len(packets)), data))
	}
	return append(packets, []byte{EOT}, Packet(0, nil))
}
