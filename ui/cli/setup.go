package cli

import (
	"encoding/json"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/engine/devicelist"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

func (a *app) table() *tabwriter.Writer { return tabwriter.NewWriter(a.Stdout, 0, 0, 2, ' ', 0) }

func (a *app) ports() *cobra.Command {
	return leaf("ports", "List serial ports", cobra.NoArgs, func([]string) error {
		ports, err := line.Ports()
		if err != nil {
			return err
		}
		if len(ports) == 0 {
			a.say("No serial ports. Plug an adapter in; on Windows it may need its driver.")
		}
		table := a.table()
		for _, p := range ports {
			fmt.Fprintf(table, "%s\t%s\t%s\n", p.Name, p.Description, p.Adapter)
		}
		return table.Flush()
	})
}

func (a *app) profileAdd() *cobra.Command {
	return leaf("add FILE", "Add or replace a profile", cobra.ExactArgs(1), func(args []string) error {
		p, err := profile.Load(args[0])
		if err != nil {
			return err
		}
		return a.edit(func(e *engine.Engine) error {
			if err := e.Do(engine.SaveProfile{Profile: p}); err != nil {
				return err
			}
			a.say("Saved the profile %s: %s.", p.Name, words.Profile(p))
			return nil
		})
	})
}

func (a *app) networkAdd() *cobra.Command {
	r := engine.SaveNetwork{Network: engine.DefaultNetwork()}
	c := leaf("add NAME", "Add a network", cobra.ExactArgs(1), func(args []string) error {
		r.Name = args[0]
		if err := engine.CheckNetwork(r.Network); err != nil {
			return usage{err}
		}
		return a.edit(func(e *engine.Engine) error {
			if err := e.Do(r); err != nil {
				return err
			}
			a.say("Added the network %s.", r.Name)
			return nil
		})
	})
	f := c.Flags()
	f.StringVar(&r.Protocol, "protocol", r.Protocol, "flipflop, scrap, aabp or cbox")
	f.StringVar(&r.Endpoint, "endpoint", "", "a serial port, tcp://host:port or udp://host:port; it need not exist yet")
	f.IntVar(&r.Baud, "baud", r.Baud, "the baud rate")
	f.IntVar(&r.Dialect, "dialect", r.Dialect, "the flip-flop dialect: 2022 or 2023")
	f.DurationVar(&r.Interval, "interval", r.Interval, "between polls of a device that is caught up; 0 is flat out")
	f.IntVar(&r.FrameSize, "frame-size", 0, "pad frames to this many bytes")
	f.StringVar(&r.Profile, "profile", "", "the profile of a network that is one device")
	f.StringVar(&r.Parity, "parity", r.Parity, "none, even or odd")
	f.IntVar(&r.StopBits, "stop-bits", r.StopBits, "1 or 2")
	f.DurationVar(&r.Timeout, "timeout", 0, "how long a reply may take to begin (default: from the baud rate)")
	f.DurationVar(&r.Turnaround, "turnaround", 0, "a delay between each reply and the next request")
	f.BoolVar(&r.OldWrites, "old-writes", false, "let a Cbox controller with an old schema be written to")
	f.BoolVar(&r.RTS, "rts", false, "raise RTS while sending")
	return required(c, "endpoint")
}

func (a *app) protos() *cobra.Command {
	return leaf("protos FOLDER", "Decode more Cbox blocks with a folder of .proto files; \"\" stops that", cobra.ExactArgs(1), func(args []string) error {
		return a.edit(func(e *engine.Engine) error {
			if err := e.Do(engine.SetProtos{Folder: args[0]}); err != nil {
				return err
			}
			a.say("Flipdeck now knows %s of block.", words.Count(len(e.Latest().Protos.Schema), "type"))
			return nil
		})
	})
}

func (a *app) deviceImport() *cobra.Command {
	var network string
	c := leaf("import FILE", "Read a device list: CSV with address,name,location,profile,key", cobra.ExactArgs(1), func(args []string) error {
		list, err := devicelist.Load(args[0])
		if err != nil {
			return err
		}
		return a.edit(func(e *engine.Engine) error {
			n, err := e.Latest().Network(network)
			if err == nil {
				err = e.Do(engine.ImportDevices{Network: n.ID, List: list})
			}
			if err != nil {
				return err
			}
			a.say("Imported %s into %s.", words.Count(len(list.Rows), "device"), n.Name)
			if len(list.Ignored) > 0 {
				a.say("Columns that were not used: %s.", strings.Join(list.Ignored, ", "))
			}
			return nil
		})
	})
	c.Flags().StringVar(&network, "network", "", "the `NAME` of the network")
	return required(c, "network")
}

func (a *app) deviceList() *cobra.Command {
	type listed struct {
		Network  string `json:"network"`
		Address  int    `json:"address"`
		Name     string `json:"name"`
		Location string `json:"location"`
		Profile  string `json:"profile"`
		Paused   bool   `json:"paused"`
	}
	var asJSON bool
	c := leaf("list", "List the devices", cobra.NoArgs, func([]string) error {
		return a.read(func(r *storage.Reader) error {
			devices, err := r.Devices(a.ctx)
			if err != nil {
				return err
			}
			networks, err := r.Networks(a.ctx)
			if err != nil {
				return err
			}
			names := map[int64]string{}
			for _, n := range networks {
				names[n.ID] = n.Name
			}
			all := []listed{}
			for _, d := range devices {
				if !d.Removed {
					all = append(all, listed{names[d.Network], d.Address, d.Name, d.Location, string(d.Profiles), d.Paused})
				}
			}
			if asJSON {
				out := json.NewEncoder(a.Stdout)
				out.SetIndent("", "  ")
				return out.Encode(all)
			}
			table := a.table()
			fmt.Fprintln(table, "NETWORK\tADDRESS\tNAME\tLOCATION\tPROFILE")
			for _, d := range all {
				fmt.Fprintf(table, "%s\t%d\t%s\t%s\t%s\n", d.Network, d.Address, d.Name, d.Location, d.Profile)
			}
			return table.Flush()
		})
	})
	c.Flags().BoolVar(&asJSON, "json", false, "write JSON")
	return c
}
