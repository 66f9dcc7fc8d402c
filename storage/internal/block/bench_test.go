package block

import "testing"

func BenchmarkPlant(b *testing.B) { benchmark(b, plant(seeded(1), MaxRows)) }

func benchmark(b *testing.B, rows []Row) {
	times, body := Encode(rows)
	decoded, err := Times(times, nil)
	if err != nil {
		b.Fatal(err)
	}
	run := func(name string, work func() error) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := work(); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(rows)), "ns/row")
		})
	}
	run("Encode", func() error {
		Encode(rows)
		return nil
	})
	run("Times", func() error {
		_, err := Times(times, decoded)
		return err
	})
	run("OpenColumn", func() error {
		opened, err := Open(decoded, body)
		if err == nil {
			_, err = opened.Column(0)
		}
		return err
	})
	run("OpenRows", func() error {
		opened, err := Open(decoded, body)
		if err == nil {
			_, err = opened.Rows(0, len(rows))
		}
		return err
	})
}
