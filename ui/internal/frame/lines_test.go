package frame

import (
	"context"
	"path/filepath"
	"strings"
	"testing"

	"flipdeck/engine"
	"flipdeck/engine/line"
	"flipdeck/engine/sim"
	"flipdeck/ui/internal/desk"
)

// openOnTwins opens a site whose one line, Cellar, has lost its socket among some twin adapters.
func (u *user) openOnTwins(names ...string) {
	const twin = "10C4:EA60:0001"
	var ports []line.PortInfo
	for _, name := range names {
		ports = append(ports, line.PortInfo{Name: name, Adapter: twin, Socket: "hub/" + name[len("COM"):]})
	}
	u.see("No lines yet")
	u.frame.switchTo("Twins", "", func(*opening) (desk.Site, error) {
		return engine.Open(filepath.Join(u.folder, "Twins.flipdeck"), engine.Options{
			Keys:  u.frame.home.Keys(),
			Ports: func() ([]line.PortInfo, error) { return ports, nil },
			Dial: func(_ context.Context, s line.Settings) (line.Port, error) {
				if _, err := line.Locate(s, ports); err != nil {
					return nil, err
				}
				return sim.NewBus(1).Open(s.Baud)
			},
		})
	})
	u.until("the site", func() bool { return u.frame.desk.Name == "Twins" })
	n := engine.DefaultNetwork()
	n.Name = "Cellar"
	n.Endpoint = "COM1"
	n.Adapter = line.AdapterAmong([]line.PortInfo{{Name: "COM1", Adapter: twin, Socket: "hub/9"}}, "COM1")
	u.request(engine.SaveNetwork{Network: n})
	u.see("cannot be told from others of the same model")
}

func TestEachAnswerToWhichAdapterIsAButton(t *testing.T) {
	for _, port := range []string{"COM1", "COM2"} {
		t.Run(port, func(t *testing.T) {
			u := newUser(t)
			u.openOnTwins("COM1", "COM2")
			u.see("It may be COM1 (USB socket 1) or COM2 (USB socket 2)")
			u.click("Use " + port)
			u.until("an open line", func() bool { return u.frame.desk.Networks[0].State == line.Open })
			u.miss("has been down")
			if n := u.frame.desk.Networks[0]; n.Endpoint != port || !strings.Contains(n.Adapter, "%2F"+port[3:]) {
				t.Errorf("it is on %s, %s", n.Endpoint, n.Adapter)
			}
		})
	}
}

func TestOneOfManyAdaptersIsChosenInTheNetworksDialog(t *testing.T) {
	u := newUser(t)
	u.openOnTwins("COM1", "COM2", "COM3")
	u.click("Choose another port")
	u.fill("Port", "COM3")
	u.click("Save")
	u.until("an open line", func() bool { return u.frame.desk.Networks[0].State == line.Open })
	if port := u.frame.desk.Networks[0].Endpoint; port != "COM3" {
		t.Error(port)
	}
}
