package cli

import (
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/engine/alarm"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

// listedRule is a rule as “rule list --json” gives it.
type listedRule struct {
	ID        int64             `json:"id"`
	Text      string            `json:"text"`
	Condition storage.Condition `json:"condition"`
	Signal    string            `json:"signal,omitempty"`
	Profile   string            `json:"profile,omitempty"`
	Field     string            `json:"field,omitempty"`
	Network   string            `json:"network,omitempty"`
	Address   *int              `json:"address,omitempty"`
	Limit     *float64          `json:"limit,omitempty"`
	Unit      string            `json:"unit,omitempty"`
	State     string            `json:"state,omitempty"`
	Delay     string            `json:"delay"`
	Deadband  float64           `json:"deadband"`
	Priority  storage.Priority  `json:"priority"`
	On        bool              `json:"on"`
	Broken    string            `json:"broken,omitempty"`
}

// signalOfRule spells the signal of a rule that is for one device, or returns "" if that has been removed.
func signalOfRule(s *engine.Snapshot, r storage.Rule) string {
	n, d := s.Find(r.Device)
	if d == nil {
		return ""
	}
	address := strconv.Itoa(d.Address)
	if len(d.Uses) > 1 {
		address += "." + strconv.Itoa(r.Port)
	}
	return fmt.Sprintf("%s/%s/%s.%s", n.Name, address, r.Event, r.Field)
}

func listRule(s *engine.Snapshot, r storage.Rule) listedRule {
	listed := listedRule{
		ID:        r.ID,
		Text:      alarm.Text(r),
		Condition: r.Condition,
		Profile:   r.Profile,
		Unit:      r.Unit,
		State:     r.State,
		Delay:     r.Delay.String(),
		Deadband:  r.Deadband,
		Priority:  r.Priority,
		On:        !r.Off,
		Broken:    s.Broken[r.ID],
	}
	if r.Condition.OnSignal() {
		listed.Signal = signalOfRule(s, r)
		listed.Field = r.Event + "." + r.Field
	}
	if r.Condition.HasLimit() {
		listed.Limit = &r.Limit
	}
	if n, d := s.Find(r.Device); d != nil {
		listed.Network = n.Name
		listed.Address = &d.Address
	} else if n := s.NetworkWithID(r.Network); n != nil {
		listed.Network = n.Name
	}
	return listed
}

func (a *app) ruleList() *cobra.Command {
	var asJSON bool
	c := leaf("list", "List the alarm rules", cobra.NoArgs, func([]string) error {
		return a.follow(func(f *engine.Follower) error {
			s := f.Latest()
			if !asJSON {
				return a.printRules(s)
			}
			all := []listedRule{}
			for _, r := range s.Rules {
				all = append(all, listRule(s, r))
			}
			return a.printJSON(all)
		})
	})
	c.Flags().BoolVar(&asJSON, "json", false, "write JSON")
	return c
}

func (a *app) printRules(s *engine.Snapshot) error {
	table := a.table()
	fmt.Fprintln(table, "ID\tALARM\tFOR\tDELAY\tDEADBAND\tPRIORITY\tSTATE")
	for _, r := range s.Rules {
		state := "on"
		if r.Off {
			state = "off"
		} else if why := s.Broken[r.ID]; why != "" {
			state = "broken: " + why
		}
		fmt.Fprintf(table, "%d\t%s\t%s\t%v\t%s\t%v\t%s\n",
			r.ID, alarm.Text(r), words.RuleScope(s, r), r.Delay, alarm.Deadband(r), r.Priority, state)
	}
	return table.Flush()
}
