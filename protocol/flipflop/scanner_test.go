package flipflop

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

func scanAll(d Dialect, c *Cipher, stream []byte, piece int) (frames []Frame, stray []byte) {
	s := Scanner{Dialect: d, Keys: func(Header) []*Cipher { return []*Cipher{c} }}
	for part := range slices.Chunk(stream, piece) {
		s.Feed(part)
		for found, ok := s.Next(); ok; found, ok = s.Next() {
			frames = append(frames, found.Frame)
		}
	}
	s.Abandon()
	return frames, s.Stray()
}

func TestScannerFindsEveryFrameAmongNoiseInPiecesOfAnySize(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	cipher := NewCipher(Key{7})
	for _, d := range dialects {
		var stream []byte
		const count = 300
		for i := range count {
			for range rng.IntN(8) {
				stream = append(stream, byte(rng.IntN(256)*rng.IntN(2)))
			}
			stream = d.AppendFrame(stream, cipher, Frame{Header{true, byte(i), 1, uint16(i)}, make([]byte, i%251)})
		}
		for _, piece := range []int{1, 7, 64, len(stream)} {
			frames, _ := scanAll(d, cipher, stream, piece)
			if len(frames) != count {
				t.Fatalf("%d, pieces of %d: found %d frames", d, piece, len(frames))
			}
			for i, f := range frames {
				if int(f.Counter) != i || len(f.Payload) != i%251 {
					t.Fatalf("%d, pieces of %d: frame %d is %v", d, piece, i, f)
				}
			}
		}
	}
}

func TestAFalseLengthDoesNotHideTheFrameBehindIt(t *testing.T) {
	cipher := NewCipher(Key{7})
	falseStart := []byte{0, 1, 8, 12, 0x7f}
	frames, stray := scanAll(Dialect2023, cipher, Dialect2023.AppendFrame(slices.Clone(falseStart), cipher, Frame{}), 1)
	if len(frames) != 1 || !bytes.Equal(stray, falseStart) {
		t.Errorf("frames %v, stray %x", frames, stray)
	}
}

func TestPaddingIsNotStrayAndAMICMayEndInZero(t *testing.T) {
	cipher := NewCipher(Key{7})
	for _, d := range dialects {
		var wire []byte
		for counter := uint16(0); len(wire) == 0 || wire[len(wire)-1] != 0; counter++ {
			wire = d.AppendFrame(nil, cipher, Frame{Header{Address: 9, Counter: counter}, []byte{0}})
		}
		if frames, stray := scanAll(d, cipher, bytes.Repeat(Pad(wire, 42), 30), 5); len(frames) != 30 || stray != nil {
			t.Errorf("%d: %d frames, stray %x", d, len(frames), stray)
		}
	}
}

func FuzzScanner(f *testing.F) {
	f.Add([]byte{0, 0, 0, 4, 0xfe, 1}, uint8(3), true)
	f.Fuzz(func(t *testing.T, noise []byte, piece uint8, old bool) {
		d := Dialect2023
		cipher := NewCipher(Key{7})
		if old {
			d = Dialect2022
		}
		stream := d.AppendFrame(slices.Clone(noise), cipher, Frame{Header{Address: 200}, []byte("x")})
		frames, _ := scanAll(d, cipher, stream, int(piece)+1)
		if len(frames) == 0 || frames[len(frames)-1].Address != 200 {
			t.Fatalf("found %v", frames)
		}
	})
}
