package block

import (
	"errors"
	"hash/crc32"
	"runtime"
	"slices"
	"testing"
)

func readAll(times, body []byte) error {
	decoded, err := Times(times, nil)
	if err != nil {
		return err
	}
	b, err := Open(decoded, body)
	if err != nil {
		return err
	}
	for position := range b.Width() {
		c, err := b.Column(position)
		if err != nil {
			return err
		}
		for row := range decoded {
			c.Text(row)
		}
	}
	_, err = b.Rows(0, len(decoded))
	return err
}

func withoutChecksum(frame []byte) []byte { return slices.Clone(frame[:len(frame)-crc32.Size]) }

// readPastChecksum gives damaged frames a right checksum, so that the decoders meet the damage.
func readPastChecksum(t *testing.T, times, body []byte) {
	t.Helper()
	err := readAll(endFrame(slices.Clip(times)), endFrame(slices.Clip(body)))
	if err != nil && !errors.Is(err, ErrDamaged) {
		t.Fatal(err)
	}
}

func TestAnyChangedOrMissingByteIsNoticed(t *testing.T) {
	times, body := Encode(plant(seeded(1), 100))
	check := func(times, body []byte) {
		t.Helper()
		if err := readAll(times, body); !errors.Is(err, ErrDamaged) {
			t.Fatalf("got %v", err)
		}
	}
	for _, frame := range [][]byte{times, body} {
		for i := range frame {
			frame[i] ^= 0x10
			check(times, body)
			frame[i] ^= 0x10
		}
	}
	for i := range times {
		check(times[:i], body)
	}
	for i := range body {
		check(times, body[:i])
	}
	otherTimes, _ := Encode(plant(seeded(1), 99))
	check(otherTimes, body)
	newer := withoutChecksum(body)
	newer[0]++
	check(times, endFrame(newer))
}

func TestDamageBehindARightChecksumIsHarmless(t *testing.T) {
	const tries, mostEach = 100, 1 << 20
	for seed := range uint64(100) {
		rng := seeded(seed)
		times, body := Encode(anySeries(rng, 1+rng.IntN(200)))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		for range tries {
			frames := [][]byte{withoutChecksum(times), withoutChecksum(body)}
			frame := frames[min(1, rng.IntN(8))]
			frame[rng.IntN(len(frame))] = byte(rng.Uint32() >> (24 + rng.IntN(8)))
			readPastChecksum(t, frames[0], frames[1])
		}
		runtime.ReadMemStats(&after)
		if each := (after.TotalAlloc - before.TotalAlloc) / tries; each > mostEach {
			t.Errorf("seed %d: a read took %d bytes", seed, each)
		}
	}
}

func FuzzDamage(f *testing.F) {
	for seed := range uint64(30) {
		times, body := Encode(anySeries(seeded(seed), 1+3*int(seed)))
		f.Add(withoutChecksum(times), withoutChecksum(body))
	}
	f.Fuzz(readPastChecksum)
}
