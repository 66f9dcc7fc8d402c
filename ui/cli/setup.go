package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/engine/alarm"
	"flipdeck/engine/devicelist"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

func (a *app) table() *tabwriter.Writer { return tabwriter.NewWriter(a.Stdout, 0, 0, 2, ' ', 0) }

func (a *app) printJSON(list any) error {
	out := json.NewEncoder(a.Stdout)
	out.SetIndent("", "  ")
	return out.Encode(list)
}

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
			row := []string{p.Name, p.Description, p.Adapter}
			if place := p.Place(ports); place != "" {
				row = append(row, place)
			}
			fmt.Fprintln(table, strings.Join(row, "\t"))
		}
		return table.Flush()
	})
}

func (a *app) profileAdd() *cobra.Command {
	var despiteRules bool
	var page codePage
	c := leaf("add FILE", "Add or replace a profile", cobra.ExactArgs(1), func(args []string) error {
		p, err := a.loadProfile(args[0], page)
		if err != nil {
			return err
		}
		return a.edit(func(e engine.Site) error {
			return a.saveProfile(e, p, despiteRules)
		})
	})
	page.addTo(c)
	c.Flags().BoolVar(&despiteRules, "despite-rules", false, "save it though it breaks or rescales an alarm rule")
	return c
}

func (a *app) saveProfile(e engine.Site, p *profile.Profile, despiteRules bool) error {
	var request engine.Request = engine.SaveProfile{Profile: p}
	if despiteRules {
		request = engine.SaveProfileDespiteRules{Profile: p}
	}
	before := e.Latest()
	err := e.Do(request)
	if _, isRules := errors.AsType[*engine.RulesError](err); isRules {
		return fmt.Errorf("%w\nthe profile is not saved: change those rules first, or add --despite-rules", err)
	}
	if err != nil {
		return err
	}
	a.say("Saved the profile %s: %s.", p.Name, words.Profile(p))
	after := e.Latest()
	for _, r := range after.Rules {
		if after.Broken[r.ID] == "" && !slices.Contains(before.Rules, r) {
			a.say("Rule %d has followed it: %s.", r.ID, alarm.Text(r))
		}
	}
	return nil
}

func (a *app) deviceImport() *cobra.Command {
	var network string
	var page codePage
	const help = "Read a device list: CSV or .xlsx with address,name,location,profile,key"
	c := leaf("import FILE", help, cobra.ExactArgs(1), func(args []string) error {
		list, err := devicelist.LoadAs(args[0], string(page))
		if list.Guessed {
			a.tellGuess(list.File, list.CodePage)
		}
		if err != nil {
			return withEncodingFlag(err)
		}
		return a.edit(func(e engine.Site) error {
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
			if len(list.OtherSheets) > 0 {
				a.say("%s", words.OtherSheets(list))
			}
			return nil
		})
	})
	page.addTo(c)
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
					all = append(all, listed{
						Network:  names[d.Network],
						Address:  d.Address,
						Name:     d.Name,
						Location: d.Location,
						Profile:  string(d.Profiles),
						Paused:   d.Paused,
					})
				}
			}
			if asJSON {
				return a.printJSON(all)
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

func (a *app) deviceRemove() *cobra.Command {
	var network string
	var address int
	c := leaf("remove", "Remove a device, and keep its history and keys", cobra.NoArgs, func([]string) error {
		return a.poll(engine.Scope{Nothing: true}, func(e engine.Site) error {
			n, err := e.Latest().Network(network)
			if err != nil {
				return err
			}
			d, err := n.At(address)
			if err != nil {
				return err
			}
			if err := e.Do(engine.RemoveDevice{ID: d.ID}); err != nil {
				return err
			}
			a.say("Removed %s from %s. Its history and keys are kept, in case it comes back.", d.Title(), n.Name)
			return nil
		})
	})
	c.Flags().StringVar(&network, "network", "", "the `NAME` of the network")
	c.Flags().IntVar(&address, "address", 0, "the device's address")
	return required(c, "network", "address")
}
