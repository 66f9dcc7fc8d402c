package engine

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"flipdeck/engine/internal/evidence"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// largeSnapshot has 2,000 devices on 8 lines, each with three readings and 100 events as evidence.
func largeSnapshot() *Snapshot {
	s := &Snapshot{Taken: time.Now(), Networks: make([]Network, 8)}
	for id := range 2000 {
		d := Device{
			Device: storage.Device{ID: int64(id), Name: fmt.Sprint("Tank ", id), Key: "sealed"},
			Health: Online,
			latest: make([]record.Event, 3),
		}
		d.evidence = []evidence.Port{{Number: 1}}
		for i := range 100 {
			d.log(i)
		}
		n := &s.Networks[id%len(s.Networks)]
		n.Devices = append(n.Devices, d)
	}
	return s
}

func (d *Device) log(i int) {
	value := record.Value{Field: record.Field{Name: "level", Unit: "%", Shape: record.Number}, Text: fmt.Sprint(i)}
	raw := []byte{0, byte(i), byte(i >> 8)}
	d.Logged++
	d.latest = slices.Clone(d.latest)
	d.latest[i%3] = record.Event{Time: time.Now(), Arrived: time.Now(), Raw: raw, Values: []record.Value{value}}
	d.evidence = slices.Clone(d.evidence)
	port := &d.evidence[0]
	if len(port.Logged) == 2*profile.FitWindow {
		port.Logged = slices.Clone(port.Logged[profile.FitWindow:])
	}
	port.Logged = append(port.Logged, profile.Sample{Raw: raw})
}

// tenthOfASecondLater has every device polled once, and a tenth of them log an event.
func tenthOfASecondLater(before *Snapshot, step int) *Snapshot {
	s := &Snapshot{Taken: time.Now(), Networks: slices.Clone(before.Networks)}
	for i := range s.Networks {
		devices := slices.Clone(s.Networks[i].Devices)
		s.Networks[i].Devices = devices
		for j := range devices {
			d := &devices[j]
			d.KeyUse++
			d.Quality.Answered++
			d.Quality.ReplyTime = time.Duration(3e6 + (step*7919+j)%1e5)
			d.Quality.Use = 1 / float64(step+j+3)
			if (step+j)%10 == 0 {
				d.log(step)
			}
		}
	}
	return s
}

// BenchmarkSnapshotsToAnotherProcess counts the work of both sides, without the socket.
func BenchmarkSnapshotsToAnotherProcess(b *testing.B) {
	l, err := newLanguage()
	if err != nil {
		b.Fatal(err)
	}
	for _, name := range []string{"first", "next"} {
		b.Run(name, func(b *testing.B) {
			encoder, decoder := l.Encoder(), l.Decoder(inMemory*largestReply)
			cross := func(s *Snapshot) (bytes int) {
				body, _ := encoder.Encode(s)
				if _, err := decoder.Decode(body); err != nil {
					b.Fatal(err)
				}
				return len(body)
			}
			s := largeSnapshot()
			cross(s)
			bytes := 0
			for step := 0; b.Loop(); step++ {
				b.StopTimer()
				s = tenthOfASecondLater(s, step)
				if name == "first" {
					encoder, decoder = l.Encoder(), l.Decoder(inMemory*largestReply)
				}
				b.StartTimer()
				bytes += cross(s)
			}
			b.ReportMetric(float64(bytes)/1000/float64(b.N), "kB/op")
		})
	}
}
