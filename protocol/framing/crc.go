package framing

// CRC16 returns the CRC of some bytes with the polynomial 1021, high bit first. From FFFF it is CCITT-FALSE, and from
// 0 it is XMODEM's.
func CRC16(crc uint16, b []byte) uint16 {
	for _, n := range b {
		crc ^= uint16(n) << 8
		for range 8 {
			crc = crc<<1 ^ 0x1021*(crc>>15)
		}
	}
	return crc
}
