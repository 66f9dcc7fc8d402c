package guess

import (
	"context"
	"encoding/binary"
	"math/rand/v2"
	"strings"
	"testing"

	"flipdeck/engine/profile"
	"flipdeck/ui/internal/draft"
)

// decodable returns the guess for some events, having checked that its text decodes every one of them.
func decodable(t testing.TB, devices ...Events) *draft.Profile {
	t.Helper()
	p, err := Profile(context.Background(), devices)
	if err != nil {
		t.Fatal(err)
	}
	if missed := rawEvents(t, p, devices); missed > 0 {
		t.Fatalf("%d events are not decoded by\n%s", missed, p.Text())
	}
	return p
}

// rawEvents returns how many events the text of a guess leaves as raw bytes.
func rawEvents(t testing.TB, p *draft.Profile, devices []Events) (missed int) {
	t.Helper()
	p.Name = "guessed"
	parsed, err := profile.Parse("guessed.toml", p.Text())
	if err != nil {
		t.Fatalf("%v in\n%s", err, p.Text())
	}
	count := func(ms profile.Messages, events [][]byte) {
		for _, b := range events {
			name, values := ms.Decode(b)
			if ms.Named(name) == nil || len(values) == 1 && values[0].Name == "raw" {
				missed++
			}
		}
	}
	for _, d := range devices {
		count(parsed.Events, d.Logged)
		count(parsed.Ephemeral, d.Ephemeral)
	}
	return missed
}

func outline(fields []*draft.Field) string {
	var parts []string
	for _, f := range fields {
		parts = append(parts, f.Name+" "+f.Type)
	}
	return strings.Join(parts, ", ")
}

func TestTanksArePooledOrAlone(t *testing.T) {
	for _, size := range []struct{ devices, each int }{{30, 5}, {1, 300}, {30, 2}} {
		for seed := range uint64(20) {
			r := rand.New(rand.NewPCG(seed, 1))
			devices := make([]Events, size.devices)
			for n := range size.devices * size.each {
				b := binary.AppendUvarint([]byte{0}, uint64(n)+seed*6)
				b = binary.AppendVarint(b, r.Int64N(1401)-400)
				d := &devices[n%size.devices]
				d.Logged = append(d.Logged, append(b, byte(r.IntN(3))))
			}
			got := outline(decodable(t, devices...).Events[0].Fields)
			if got != "count1 u32, value2 i32, state3 u32" {
				t.Errorf("%v, seed %d: %s", size, seed, got)
			}
		}
	}
}
