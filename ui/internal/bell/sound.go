package bell

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"time"
)

const sampleRate = 22050

// Play makes the sound of an urgent alarm, and returns when it is over. Call it in the background.
func Play(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	if err := play(ctx, wave(tones())); err != nil {
		return fmt.Errorf("the sound of urgent alarms cannot be played: %w", err)
	}
	return nil
}

// tones returns two rounds of a high note and a low one. Each swells and fades, so that it does not click.
func tones() (samples []int16) {
	const length, loudness = sampleRate / 4, 0.5 * math.MaxInt16
	for _, pitch := range []float64{988, 740, 988, 740} {
		for i := range length {
			swell := min(1, 8*math.Sin(math.Pi*float64(i)/length))
			samples = append(samples, int16(loudness*swell*math.Sin(2*math.Pi*pitch*float64(i)/sampleRate)))
		}
	}
	return samples
}

// wave returns a WAV file of one channel.
func wave(samples []int16) []byte {
	const sampleSize = 2
	format := struct {
		Encoding, Channels uint16
		Rate, ByteRate     uint32
		Size, Bits         uint16
	}{1, 1, sampleRate, sampleRate * sampleSize, sampleSize, 8 * sampleSize}
	body := append([]byte("WAVE"), chunk("fmt ", format)...)
	return chunk("RIFF", append(body, chunk("data", samples)...))
}

func chunk(name string, content any) []byte {
	head := binary.LittleEndian.AppendUint32([]byte(name), uint32(binary.Size(content)))
	whole, _ := binary.Append(head, binary.LittleEndian, content) // numbers of a fixed size cannot fail
	return whole
}
