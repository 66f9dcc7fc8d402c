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
	"flipdeck/engine"
	"flipdeck/engine/demo"
	"flipdeck/engine/line"
	"flipdeck/engine/sim"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

func (a *app) simulateBus() *cobra.Command {
	bus := sim.NewBus(uint64(time.Now().UnixNano()))
	var devices int
	var endpoint, protocol string
	var fresh, noisy bool
	const summary = "Serve simulated devices on a pseudo-terminal, and print its path"
	c := leaf("bus", summary, cobra.NoArgs, func([]string) error {
		settings := line.Settings{
			Endpoint: cmp.Or(endpoint, "terminal"),
			Baud:     bus.Baud,
			Parity:   line.NoParity,
			StopBits: 1,
		}
		if err := errors.Join(bus.Dialect.Check(), settings.Check()); err != nil {
			return usage{err}
		}
		p := engine.ProtocolNamed(protocol)
		if p.New == nil {
			return usagef("%q is not a protocol", protocol)
		}
		devices = cmp.Or(devices, min(8, p.Last))
		if devices < 1 || devices > p.Last {
			return usagef("a %s line has from 1 to %d devices", p.Title, p.Last)
		}
		if noisy {
			bus.Faults = sim.Faults{Loss: 0.03, Damage: 0.05, Noise: 0.05, Echo: true, Batch: 16 * time.Millisecond}
		}
		example, err := demo.Populate(bus, protocol, devices, fresh)
		if err != nil {
			return err
		}
		port, path, err := a.farEnd(settings, endpoint == "")
		if err != nil {
			return err
		}
		folder, err := writeSetup(example, devices)
		if err == nil {
			fmt.Fprintln(a.Stdout, path)
			a.say("Serving %s until interrupted. Any profile and device list are in %s",
				words.Count(devices, "device"), folder)
			err = bus.Serve(a.ctx, port)
		}
		return errors.Join(err, port.Close(), os.RemoveAll(folder))
	})
	f := c.Flags()
	f.IntVar(&devices, "devices", 0, "how many devices (default 8)")
	f.StringVar(&protocol, "protocol", engine.DefaultProtocol().Name, engine.ProtocolNames())
	f.StringVar(&endpoint, "port", "", "serve on this serial `PORT` instead")
	f.IntVar(&bus.Baud, "baud", bus.Baud, "the baud rate")
	f.IntVar((*int)(&bus.Dialect), "dialect", int(bus.Dialect), dialects())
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

// writeSetup writes an example profile, and a list of devices that have it, to a new folder.
func writeSetup(example string, devices int) (folder string, err error) {
	folder, err = os.MkdirTemp("", "flipdeck-bus-")
	if err != nil || example == "" {
		return folder, err
	}
	list := []byte("address,name,location,profile\n")
	for i := range devices {
		list = fmt.Appendf(list, "%d,%s %[1]d,Hall %[3]d,%s\n", i+1, words.Capital(example), 1+i/16, example)
	}
	return folder, errors.Join(
		os.WriteFile(filepath.Join(folder, "devices.csv"), list, 0o644),
		os.WriteFile(filepath.Join(folder, example+".toml"), []byte(assets.Profile(example)), 0o644),
	)
}

func (a *app) simulateHistory() *cobra.Command {
	var plant sim.Plant
	var c *cobra.Command
	const summary = "Fill a site with events of the signal sim/1/Level.level, or of a plant"
	c = leaf("history", summary, cobra.NoArgs, func([]string) error {
		if err := checkPlant(plant, c.Flags().Changed("devices"), c.Flags().Changed("every")); err != nil {
			return err
		}
		path, _, err := a.sitePath()
		if err != nil {
			return err
		}
		site, err := storage.OpenWith(path, storage.Options{Upgrading: a.upgrading()})
		if err != nil {
			return err
		}
		began := time.Now()
		if plant.Devices == 0 {
			err = sim.FillHistory(a.ctx, site, plant.Events, a.progress("Writing"))
		} else {
			err = sim.FillPlant(a.ctx, site, plant, a.progress("Writing"))
		}
		if err := errors.Join(err, site.Close()); err != nil {
			return err
		}
		a.say("Wrote %s in %s.", words.Count(plant.Events, "event"), words.Length(time.Since(began)))
		return nil
	})
	c.Flags().IntVar(&plant.Events, "events", 0, "how many events, ending now; without --devices, one a second")
	c.Flags().IntVar(&plant.Devices, "devices", 0,
		"a plant of this many devices, each with four events of two numbers and a state")
	c.Flags().DurationVar(&plant.Every, "every", time.Minute, "how often each event of a plant's device comes")
	return required(c, "events")
}

func checkPlant(p sim.Plant, hasDevices, hasEvery bool) error {
	const century = 100 * 365 * 24 * time.Hour
	switch {
	case p.Events < 1 || p.Events > 1e9:
		return usagef("--events must be from 1 to 1000000000")
	case !hasDevices && hasEvery:
		return usagef("--every needs --devices")
	case !hasDevices:
		return nil
	case p.Devices < 1 || p.Devices > 255:
		return usagef("--devices must be from 1 to 255")
	case p.Every < time.Millisecond || p.Every.Hours()*float64(p.Events/(4*p.Devices)+1) > century.Hours():
		return usagef("--every must be at least 1ms, and the events must fit into a century")
	}
	return nil
}
