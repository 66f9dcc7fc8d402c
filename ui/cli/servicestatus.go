package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"flipdeck/ui/internal/service"
)

// listedService is a service as “service status --json” gives it.
type listedService struct {
	Site    string        `json:"site"`
	State   service.State `json:"state"`
	Sound   bool          `json:"sound"`
	Text    string        `json:"text"`
	Name    string        `json:"name,omitempty"`
	Account string        `json:"account,omitempty"`
	Version string        `json:"version,omitempty"`
	Log     string        `json:"log,omitempty"`
}

func listService(s service.Status) listedService {
	l := listedService{Site: s.Site, State: s.State, Sound: s.IsSound(), Text: s.Words()}
	if s.State != service.Absent {
		l.Name = s.Name
		l.Account = s.Account
		l.Version = s.Version
	}
	if s.Data != "" {
		l.Log = s.LogFile()
	}
	return l
}

func (a *app) serviceStatus() *cobra.Command {
	var all, asJSON bool
	const summary = "Say whether a service runs the site, and how it stands"
	c := leaf("status", summary, cobra.NoArgs, withServices(func(c *service.Computer, _ []string) error {
		if all {
			return a.listServices(c, asJSON)
		}
		status, err := a.findService(c, nil)
		if err != nil {
			return err
		}
		if asJSON {
			return a.printJSON(listService(status))
		}
		a.printService(listService(status))
		return nil
	}))
	c.Flags().BoolVar(&all, "all", false, "list the services of all sites")
	c.Flags().BoolVar(&asJSON, "json", false, "write JSON")
	return c
}

func (a *app) listServices(c *service.Computer, asJSON bool) error {
	all, err := c.All(a.ctx)
	if err != nil {
		return err
	}
	listed := []listedService{}
	for _, s := range all {
		listed = append(listed, listService(s))
	}
	if asJSON {
		return a.printJSON(listed)
	}
	if len(listed) == 0 {
		a.say("This computer has no service of Flipdeck's.")
	}
	for _, l := range listed {
		a.printService(l)
	}
	return nil
}

func (a *app) printService(l listedService) {
	fmt.Fprintln(a.Stdout, l.Text)
	facts := [][2]string{
		{"Site", l.Site},
		{"State", string(l.State)},
		{"Name", l.Name},
		{"Account", l.Account},
		{"Version", l.Version},
		{"Log", l.Log},
	}
	for _, fact := range facts {
		if fact[1] != "" {
			fmt.Fprintf(a.Stdout, "  %-8s %s\n", fact[0], fact[1])
		}
	}
	if l.Version != "" && l.Version != a.Version {
		a.say("This is Flipdeck %s. “flipdeck service install” has the service run it too.", a.Version)
	}
}
