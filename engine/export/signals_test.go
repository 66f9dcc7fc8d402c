package export

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

func second(n int) time.Time { return start.Truncate(time.Hour).Add(time.Duration(n) * time.Second) }

func power(at int, digest int64, text, unit string) record.Event {
	source := record.Source{Network: 1, Device: 1, Port: record.NoPort, Kind: record.Reading, Name: "Cells"}
	source.Digest = digest
	value := record.Value{Field: record.Field{Name: "power", Unit: unit, Shape: record.Number}, Text: text}
	return record.Event{Source: source, Time: second(at), Arrived: second(at), Values: []record.Value{value}}
}

func status(at int, device int64, name, state string) record.Event {
	e := record.NewStatus(1, device, name, state, "")
	e.Time, e.Arrived = second(at), second(at)
	return e
}

// expectPower exports the power of a meter, which shares its line with another device. Dates are left out.
func expectPower(t *testing.T, events []record.Event, layout Layout, want string) {
	t.Helper()
	site, err := storage.Open(filepath.Join(t.TempDir(), "s.flipdeck"))
	if err != nil {
		t.Fatal(err)
	}
	defer site.Close()
	site.Add(events...)
	flushed := site.Flush()
	listed := site.Change(func(c storage.Change) error {
		return errors.Join(
			c.SaveNetwork(&storage.Network{Name: "line1"}),
			c.SaveDevice(&storage.Device{Network: 1, Address: 6, Name: "Meter"}),
			c.SaveDevice(&storage.Device{Network: 1, Address: 7, Name: "Other"}))
	})
	var out strings.Builder
	o := Options{Zone: time.UTC, Layout: layout, Signals: []string{"line1/6/Cells.power"}, Devices: []int64{1}}
	_, err = Write(t.Context(), site.Reader, &out, o)
	got := strings.NewReplacer("2026-03-29T00:00:", "", ".000+00:00", "", "\r", "").Replace(out.String())
	err = errors.Join(flushed, listed, err)
	if err != nil || got != want {
		t.Errorf("%v\n%s", err, got)
	}
}

func TestASignalsExportMarksItsOutagesAndNoOthers(t *testing.T) {
	events := []record.Event{
		power(0, 1, "5", "kW"),
		status(10, 2, record.NameDevice, "Offline"),
		status(14, 1, record.NameDevice, "Offline").Since(second(11)),
		status(20, 1, record.NameDevice, record.DeviceOnline),
		power(20, 1, "6", "kW"),
		status(25, 1, "Node", "Version 2"),
		status(30, 0, record.NameLine, "Stopped"),
	}
	expectPower(t, events, Long, `time,network,address,port,device,kind,offset,event,field,value,unit
00,line1,6,,Meter,reading,,Cells,power,5,kW
14,line1,6,,Meter,status,,Device,state,Offline,
14,line1,6,,Meter,status,,Device,seconds,3.000,s
20,line1,6,,Meter,status,,Device,state,Online,
20,line1,6,,Meter,reading,,Cells,power,6,kW
30,line1,,,,status,,Line,state,Stopped,
`)
	expectPower(t, events, Wide, `time,Meter line1/6/Cells.power (kW),gap
00,5,
14,,Meter: Offline
20,6,Meter: Online
30,,line1: Stopped
`)
}

func TestValuesOfDifferentUnitsShareNoColumn(t *testing.T) {
	events := []record.Event{power(0, 1, "57", ""), power(1, 2, "5700", "W"), power(2, 3, "5.7", "kW")}
	expectPower(t, events, Wide, "time,Meter line1/6/Cells.power (kW),Meter line1/6/Cells.power (earlier number),"+
		`Meter line1/6/Cells.power (W),gap
00,,57,,
01,,,5700,
02,5.7,,,
`)
}

func TestASignalsExportKeepsTheDoubtsAboutItsEvents(t *testing.T) {
	doubted := power(0, 1, "5", "kW")
	doubted.Values = append(doubted.Values, record.TextValue("label", "A"), record.TextValue(record.FieldTime, "early"))
	expectPower(t, []record.Event{doubted}, Long, `time,network,address,port,device,kind,offset,event,field,value,unit
00,line1,6,,Meter,reading,,Cells,power,5,kW
00,line1,6,,Meter,reading,,Cells,(time),early,
`)
}
