package demo_test

import (
	"fmt"
	"reflect"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/demo"
	"flipdeck/engine/driver/cbox"
)

// look returns what screens ask of a device.
func look(n *engine.Network, d *engine.Device) string {
	text := fmt.Sprintln(d.Title(), d.Health, d.Quality, d.PortsHeard(), reflect.TypeOf(d.Detail))
	for _, r := range d.Readings() {
		text += fmt.Sprintln(r.Value, r.Time.UnixNano())
	}
	for _, p := range d.Uses {
		text += fmt.Sprintln(p.Digest, d.FitOf(n.Network, p).Explained)
	}
	view, hasBlocks := d.Detail.(*cbox.View)
	if !hasBlocks {
		return text + fmt.Sprint(d.Detail)
	}
	for _, kind := range view.Schema.Kinds() {
		text += fmt.Sprintln(kind.Name, kind.New().Values())
	}
	for _, b := range view.Blocks {
		if b.Decoded != nil {
			text += fmt.Sprintln(b.Name, b.Decoded.Values())
		}
	}
	return text
}

func TestEveryDeviceLooksTheSameFromAnotherProcess(t *testing.T) {
	plant, err := demo.Start()
	if err != nil {
		t.Fatal(err)
	}
	defer plant.Close()
	if err := plant.Do(engine.SetProtos{Folder: "../testdata/protos"}); err != nil {
		t.Fatal(err)
	}
	if err := plant.Share(); err != nil {
		t.Fatal(err)
	}
	remote, err := engine.Connect(plant.History().Path())
	if err != nil {
		t.Fatal(err)
	}
	defer remote.Close()
	for limit := time.Now().Add(30 * time.Second); !showsEveryDetail(remote.Latest()); <-remote.Snapshots() {
		if time.Now().After(limit) {
			t.Fatal("some protocol never showed a Detail: ", remote.Latest().Away)
		}
	}
	here, there := plant.Latest(), remote.Latest()
	for !here.Taken.Equal(there.Taken) {
		there = <-remote.Snapshots()
		here = plant.Latest()
	}
	for _, n := range here.Networks {
		for _, d := range n.Devices {
			if got, want := look(there.Find(d.ID)), look(&n, &d); got != want {
				t.Errorf("%s\nwant %s", got, want)
			}
		}
	}
}

func showsEveryDetail(s *engine.Snapshot) bool {
	for _, n := range s.Networks {
		hasDetails := len(engine.ProtocolOf(n.Network).Details) > 0
		if hasDetails && (n.Devices[0].Detail == nil || len(n.Devices[0].Readings()) == 0) {
			return false
		}
	}
	return true
}
