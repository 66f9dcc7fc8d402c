package netmap

import (
	"fmt"
	"slices"
	"testing"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
)

func network(devices, perLocation int) []engine.Network {
	n := engine.Network{}
	for i := range devices {
		d := storage.Device{ID: int64(i + 1), Address: i + 1, Location: fmt.Sprint(i / perLocation)}
		n.Devices = append(n.Devices, engine.Device{Device: d})
	}
	return []engine.Network{n}
}

func TestEveryDeviceHasItsOwnPlaceOnTheTrunk(t *testing.T) {
	cases := [][3]int{{1, 1, 648}, {12, 12, 990}, {14, 4, 990}, {255, 17, 990}, {255, 1, 648}, {255, 255, 2200}}
	for _, z := range zooms() {
		for _, c := range cases { // devices, devices in a location, width
			width := float32(c[2])
			s := layOut(network(c[0], c[1]), z, width, true)
			slots := s.slots()
			if len(slots) != c[0] {
				t.Fatalf("%d %%, %v: %d places", z.percent, c, len(slots))
			}
			for i, a := range slots {
				wired := false
				for _, b := range s.lines[0].bands {
					isAlong := b.left < a.box.MidX() && a.box.MidX() < b.right
					if b.y == a.trunkY && isAlong {
						wired = true
					}
				}
				if !wired || a.box.End() > width || a.box.Bottom() > s.height {
					t.Fatalf("%d %%, %v: device %d is at %v, wired %v", z.percent, c, a.Address, a.box, wired)
				}
				for _, b := range slots[:i] {
					sharesX := a.box.X < b.box.End() && b.box.X < a.box.End()
					sharesY := a.box.Y < b.box.Bottom() && b.box.Y < a.box.Bottom()
					if sharesX && sharesY {
						t.Fatalf("%d %%, %v: devices %d and %d overlap", z.percent, c, a.Address, b.Address)
					}
				}
			}
		}
	}
}

func TestAFullLineFitsTheSmallestScreen(t *testing.T) {
	if s := layOut(network(255, 17), zooms()[0], 990, true); s.height > 632 {
		t.Errorf("the map is %v high", s.height)
	}
}

func TestAPlantLikeTheDemoFitsTheSmallestScreenWithItsNames(t *testing.T) {
	networks := slices.Concat(network(14, 4), network(3, 3), network(2, 2), network(1, 1), network(2, 2))
	s := New(&desk.Desk{Snapshot: &engine.Snapshot{Networks: networks}})
	s.arrange(990, 632)
	if z := zooms()[s.zoom]; z.tiles() || s.scene.height > 632 {
		t.Errorf("at %d %% the map is %v high", z.percent, s.scene.height)
	}
}
