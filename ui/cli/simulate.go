package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"flipdeck/assets"
	"flipdeck/engine/demo"
	"flipdeck/engine/line"
	"flipdeck/engine/sim"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
	"flipdeck/ui/words"
)

func (a *app) simulateBus() *cobra.Command {
	bus := sim.NewBus(uint64(time.Now().UnixNano()))
	var devices int
	var endpoint string
	var fresh, noisy bool
	c := leaf("bus", "Serve simulated tanks on a pseudo-terminal, and print its path", cobra.NoArgs, func([]string) error {
		settings := line.Settings{Endpoint: cmp.Or(endpoint, "terminal"), Baud: bus.Baud, Parity: line.NoParity, StopBits: 1}
		if err := errors.Join(bus.Dialect.Check(), settings.Check()); err != nil {
			return usage{err}
		}
		if devices < 1 || devices > 255 {
			return usagef("a line has from 1 to 255 devices")
		}
		if noisy {
			bus.Faults = sim.Faults{Loss: 0.03, Damage: 0.05, Noise: 0.05, Echo: true, Batch: 16 * time.Millisecond}
		}
		if err := demo.Tanks(bus, devices, fresh); err != nil {
			return err
		}
		port, path, err := a.farEnd(settings, endpoint == "")
		if err != nil {
			return err
		}
		folder, err := writeTankFiles(devices)
		if err == nil {
			fmt.Fprintln(a.Stdout, path)
			a.say("Serving %s under the well-known key until interrupted. Their profile and device list are in %s", words.Count(devices, "tank"), folder)
			err = bus.Serve(a.ctx, port)
		}
		return errors.Join(err, port.Close(), os.RemoveAll(folder))
	})
	f := c.Flags()
	f.IntVar(&devices, "devices", 8, "how many devices")
	f.StringVar(&endpoint, "port", "", "serve on this serial `PORT` instead")
	f.IntVar(&bus.Baud, "baud", bus.Baud, "the baud rate")
	f.IntVar((*int)(&bus.Dialect), "dialect", int(flipflop.Dialect2023), "2022 or 2023")
	f.BoolVar(&fresh, "fresh", false, "the devices have no addresses yet")
	f.BoolVar(&noisy, "noisy", false, "lose and damage frames, echo requests, and deliver bytes in batches")
	return c
}

// farEnd opens the port that simulated devices are served on, and returns its name.
func (a *app) farEnd(s line.Settings, terminal bool) (line.Port, string, error) {
	if !terminal {
		port, err := line.Dial(a.ctx, s)
		return port, s.Endpoint, err
	}
	t, err := sim.NewTerminal()
	if err != nil {
		return nil, "", err
	}
	return t, t.Path, nil
}

func writeTankFiles(devices int) (folder string, err error) {
	if folder, err = os.MkdirTemp("", "flipdeck-bus-"); err != nil {
		return "", err
	}
	list := []byte("address,name,location,profile\n")
	for i := range devices {
		list = fmt.Appendf(list, "%d,Tank %[1]d,Hall %d,tank\n", i+1, 1+i/16)
	}
	return folder, errors.Join(
		os.WriteFile(filepath.Join(folder, "devices.csv"), list, 0o644),
		os.WriteFile(filepath.Join(folder, "tank.toml"), []byte(assets.Profile("tank")), 0o644),
	)
}

func (a *app) simulateHistory() *cobra.Command {
	var events int
	c := leaf("history", "Fill a site with events of the signal sim/1/Level.level", cobra.NoArgs, func([]string) error {
		if events < 1 || events > 1e9 {
			return usagef("--events must be from 1 to 1000000000")
		}
		path, _, err := a.sitePath()
		if err != nil {
			return err
		}
		site, err := storage.Open(path)
		if err != nil {
			return err
		}
		began := time.Now()
		if err := errors.Join(sim.FillHistory(a.ctx, site, events, a.progress("Writing")), site.Close()); err != nil {
			return err
		}
		a.say("Wrote %s in %s.", words.Count(events, "event"), words.Length(time.Since(began)))
		return nil
	})
	c.Flags().IntVar(&events, "events", 0, "how many events, one a second and ending now")
	return required(c, "events")
}
