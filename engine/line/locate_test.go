package line

import (
	"errors"
	"slices"
	"testing"
	"time"
)

func at(name, adapter, socket, channel string) PortInfo {
	return PortInfo{Name: name, Adapter: adapter, Socket: "hub/" + socket, Channel: channel}
}

func located(s Settings, ports []PortInfo) string {
	name, err := Locate(s, ports)
	if f, ok := errors.AsType[*Fault](err); ok {
		return f.Word
	}
	return name
}

func TestAnAdapterIsFoundUnderAnyNameAndNeverMistaken(t *testing.T) {
	const mine, other, dual = "0403:6001:A1", "0403:6001:B2", "0403:6010:D1"
	const ch340, cp2102, hidden, clone = "1A86:7523:", "10C4:EA60:0001", "10C4:EA60:", "0403:6001:C ?x=&"
	const madeUp = "0403:6001:5"
	type list = []PortInfo
	for name, c := range map[string]struct {
		then, now list // the line was given the first port of then
		want      string
	}{
		"moved":    {list{at("A", mine, "1", "0")}, list{at("A", other, "1", "0"), at("B", mine, "2", "0")}, "B"},
		"replaced": {list{at("A", mine, "1", "0")}, list{at("A", other, "1", "0")}, "Other adapter"},
		"gone":     {list{at("A", mine, "1", "0")}, nil, "Unplugged"},
		"twins with no number, in another order": {
			list{at("A", ch340, "1", "0"), at("B", ch340, "2", "0")},
			list{at("A", ch340, "2", "0"), at("B", ch340, "1", "0")},
			"B",
		},
		"a stock number, in another socket": {
			list{at("A", cp2102, "1", "0")}, list{at("A", cp2102, "2", "0")}, "Which adapter?",
		},
		"Windows hides the number of the twin that came second": {
			list{at("A", cp2102, "1", ""), at("B", hidden, "2", "")},
			list{at("A", cp2102, "2", ""), at("B", hidden, "1", "")},
			"B",
		},
		"Windows hides a number that clones share, and it was the first": {
			list{at("COM3", mine, "1", ""), at("COM4", madeUp, "2", "")},
			list{at("COM3", mine, "2", ""), at("COM5", madeUp, "1", "")},
			"COM5",
		},
		"Windows hides a number that clones share, and it was the second": {
			list{at("COM4", madeUp, "2", ""), at("COM3", mine, "1", "")},
			list{at("COM3", mine, "2", ""), at("COM5", madeUp, "1", "")},
			"COM3",
		},
		"a number that Windows has made up is not its own": {
			list{at("COM3", madeUp, "1", "")}, list{at("COM4", madeUp, "2", "")}, "Which adapter?",
		},
		"elsewhere one digit is a number": {list{at("A", madeUp, "1", "")}, list{at("B", madeUp, "2", "")}, "B"},
		"elsewhere no number is hidden": {
			list{at("A", "0403:6001:", "1", ""), at("B", "0403:6001:", "2", "")},
			list{at("A", mine, "1", "")},
			"Other adapter",
		},
		"only the other clone is there": {
			list{at("A", clone, "1", "0"), at("B", clone, "2", "0")}, list{at("A", clone, "2", "0")}, "Which adapter?",
		},
		"a clone has come since": {
			list{at("A", clone, "1", "0")}, list{at("A", clone, "2", "0"), at("B", clone, "1", "0")}, "B",
		},
		"two ports, moved and in another order": {
			list{at("A", dual, "1", "0"), at("B", dual, "1", "1")},
			list{at("A", dual, "3", "1"), at("B", dual, "3", "0")},
			"B",
		},
		"only the other port has appeared yet": {
			list{at("B", dual, "1", "1"), at("A", dual, "1", "0")}, list{at("A", dual, "1", "0")}, "Unplugged",
		},
		"twins whose sockets the system does not tell": {
			list{{Name: "A", Adapter: ch340}, {Name: "B", Adapter: ch340}},
			list{{Name: "C", Adapter: ch340}, {Name: "B", Adapter: ch340}},
			"Which adapter?",
		},
	} {
		s := Settings{Endpoint: c.then[0].Name, Adapter: AdapterAmong(c.then, c.then[0].Name)}
		if got := located(s, c.then); got != s.Endpoint {
			t.Errorf("%s: at first %q", name, got)
		}
		if got := located(s, c.now); got != c.want {
			t.Errorf("%s: %q; want %q", name, got, c.want)
		}
	}
}

func TestAnAdapterThatWasRecordedWithNoSocketGoesByItsNameUnlessThatIsInDoubt(t *testing.T) {
	const mine, ch340, cp2102, asks = "0403:6001:A1", "1A86:7523:", "10C4:EA60:0001", "Which adapter?"
	const usb0, usb1, usb2 = "/dev/ttyUSB0", "/dev/ttyUSB1", "/dev/ttyUSB2"
	type list = []PortInfo
	on := func(name, adapter string) Settings { return Settings{Endpoint: name, Adapter: adapter} }
	dual := func(a, b string) list { return list{at(a, mine, "1", "0"), at(b, mine, "1", "1")} }
	twins := func(adapter, a, b string) list { return list{at(a, adapter, "1", "0"), at(b, adapter, "2", "0")} }
	lastOpened := time.Unix(1e9, 0)
	plugged := func(ports list, first, second time.Duration) list {
		ports[0].Since = lastOpened.Add(first)
		ports[1].Since = lastOpened.Add(second)
		return ports
	}
	for name, c := range map[string]struct {
		lines []Settings // the first is looked for
		ports list
		want  string
	}{
		"moved":               {[]Settings{on("COM3", mine)}, list{at("COM7", mine, "1", "0")}, "COM7"},
		"alone":               {[]Settings{on(usb0, ch340), on(usb1, mine)}, list{at(usb0, ch340, "1", "0")}, usb0},
		"no number, renamed":  {[]Settings{on("COM3", ch340)}, list{at("COM4", ch340, "1", "0")}, asks},
		"two lines, one port": {[]Settings{on(usb0, ch340), on(usb0, ch340)}, list{at(usb0, ch340, "1", "0")}, usb0},

		"two ports":            {[]Settings{on(usb1, mine), on(usb0, mine)}, dual(usb0, usb1), usb1},
		"two ports on Windows": {[]Settings{on("COM4", mine), on("COM9", ch340)}, dual("COM3", "COM4"), "COM4"},
		"two ports, and another adapter": {
			[]Settings{on(usb1, mine)}, append(dual(usb1, usb2), at(usb0, ch340, "2", "0")), asks,
		},
		"two ports, and another adapter gone": {[]Settings{on(usb1, mine), on(usb0, ch340)}, dual(usb0, usb1), asks},

		"twins on Windows": {
			[]Settings{on("COM4", ch340), on("COM3", ch340)}, twins(ch340, "COM3", "COM4"), "COM4",
		},
		"twins with one number":  {[]Settings{on("COM4", cp2102)}, twins(cp2102, "COM3", "COM4"), asks},
		"one of two twins":       {[]Settings{on(usb0, ch340), on(usb1, ch340)}, list{at(usb0, ch340, "1", "0")}, asks},
		"twins that have stayed": {[]Settings{on(usb1, ch340)}, plugged(twins(ch340, usb0, usb1), -2, -1), usb1},
		"a twin has come since":  {[]Settings{on(usb1, ch340)}, plugged(twins(ch340, usb0, usb1), 1, -1), asks},
		"another line has been given its port": {
			[]Settings{on("COM4", ch340), on("COM4", AdapterAmong(twins(ch340, "COM3", "COM4"), "COM4"))},
			twins(ch340, "COM3", "COM4"), asks,
		},
	} {
		s := c.lines[0].Beside(c.lines[1:])
		s.LastOpened = lastOpened
		if got := located(s, c.ports); got != c.want {
			t.Errorf("%s: %q; want %q", name, got, c.want)
		}
	}
}

func TestAnotherLinesTwinIsNeitherTakenNorOffered(t *testing.T) {
	const clone = "0403:6001:C3"
	mine, theirs := at("A", clone, "1", "0"), at("A", clone, "2", "0") // each was alone when it was chosen
	s := Settings{Endpoint: "A", Adapter: AdapterAmong([]PortInfo{mine}, "A")}
	s = s.Beside([]Settings{{Endpoint: "A", Adapter: AdapterAmong([]PortInfo{theirs}, "A")}})
	if got := located(s, []PortInfo{theirs}); got != "Unplugged" {
		t.Error(got)
	}
	_, err := Locate(s, []PortInfo{theirs, at("B", clone, "3", "0")})
	if doubt, ok := errors.AsType[*Doubt](err); !ok || !slices.Equal(doubt.Ports, []string{"B"}) {
		t.Error(err)
	}
}

func TestSocketsAreReadFromWhatWindowsAndMacOSTell(t *testing.T) {
	const root = "PCIROOT(0)#PCI(1400)#USBROOT(0)"
	for path, want := range map[string][2]string{
		root + "#USB(2)":                 {root + "/2", ""},
		root + "#USB(2)#USB(4)#USBMI(1)": {root + "/2.4", "1"},
		"ACPI(_SB_)":                     {},
	} {
		if socket, channel := placeOfLocationPath(path); [2]string{socket, channel} != want {
			t.Errorf("%s: %q, %q", path, socket, channel)
		}
	}
	ports := []PortInfo{{Name: "/dev/cu.usbserial-3"}, {Name: "/dev/cu.usbserial-0001"}, {Name: "/dev/cu.other"}}
	placeByRegistry(ports, `+-o CP2102@14100000  <class IOUSBHostDevice>
  |   "locationID" = 336592896
  +-o IOUSBHostInterface@0  <class IOUSBHostInterface>
    |   "bInterfaceNumber" = 0
    +-o IOSerialBSDClient  <class IOSerialBSDClient>
          "IOCalloutDevice" = "/dev/cu.usbserial-0001"
+-o CP2102@14230000  <class IOUSBHostDevice>
  |   "locationID" = 337838080
  +-o IOUSBHostInterface@1  <class IOUSBHostInterface>
    |   "bInterfaceNumber" = 1
    +-o IOSerialBSDClient  <class IOSerialBSDClient>
          "IOCalloutDevice" = "/dev/cu.usbserial-3"
`)
	for i, want := range []string{"14/2.3 1", "14/1 0", " "} {
		if got := ports[i].Socket + " " + ports[i].Channel; got != want {
			t.Errorf("%s: %q", ports[i].Name, got)
		}
	}
}
