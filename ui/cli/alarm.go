package cli

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/engine/export"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

// listedAlarm is an alarm as “alarm list --json” gives it.
type listedAlarm struct {
	ID           int64            `json:"id"`
	Rule         int64            `json:"rule,omitempty"`
	State        string           `json:"state"`
	Priority     storage.Priority `json:"priority"`
	Network      string           `json:"network"`
	Address      *int             `json:"address,omitempty"`
	Device       string           `json:"device,omitempty"`
	Text         string           `json:"text"`
	Value        string           `json:"value"`
	Raised       time.Time        `json:"raised"`
	Acknowledged time.Time        `json:"acknowledged,omitzero"`
	Cleared      time.Time        `json:"cleared,omitzero"`
	Comment      string           `json:"comment,omitempty"`
	Shelved      time.Time        `json:"shelved_until,omitzero"`
}

func listAlarm(a storage.Alarm, names *storage.Catalog) listedAlarm {
	listed := listedAlarm{
		ID:           a.ID,
		Rule:         max(a.Rule, 0),
		State:        words.AlarmState(a),
		Priority:     a.Priority,
		Network:      names.Networks[a.Network].Name,
		Text:         a.Text,
		Value:        a.Value,
		Comment:      a.Comment,
		Raised:       a.Raised.UTC(),
		Acknowledged: a.Acknowledged.UTC(),
		Cleared:      a.Cleared.UTC(),
		Shelved:      a.Shelved.UTC(),
	}
	if d, ok := names.Devices[a.Device]; ok {
		listed.Address = &d.Address
		listed.Device = d.Name
	}
	return listed
}

func (a *app) alarmList() *cobra.Command {
	var all, asJSON, asCSV bool
	c := leaf("list", "List the alarms that are open or shelved, newest first", cobra.NoArgs, func([]string) error {
		if asJSON && asCSV {
			return usagef("give either --json or --csv")
		}
		return a.readAtOnce(func(r *storage.Reader) error {
			alarms, err := a.alarmsToList(r, all)
			if err != nil {
				return err
			}
			names, err := r.Names(a.ctx)
			switch {
			case err != nil:
				return err
			case asCSV:
				return a.exportAlarms(r, alarms, all)
			case !asJSON:
				return a.printAlarms(alarms, names)
			}
			listed := []listedAlarm{}
			for _, one := range alarms {
				listed = append(listed, listAlarm(one, names))
			}
			return a.printJSON(listed)
		})
	})
	c.Flags().BoolVar(&all, "all", false, "list past alarms too")
	c.Flags().BoolVar(&asJSON, "json", false, "write JSON")
	c.Flags().BoolVar(&asCSV, "csv", false, "write CSV")
	return c
}

func (a *app) alarmsToList(r *storage.Reader, all bool) ([]storage.Alarm, error) {
	if all {
		return r.Alarms(a.ctx, math.MaxInt64, math.MaxInt)
	}
	latest, err := r.LatestAlarms(a.ctx)
	slices.Reverse(latest)
	return slices.DeleteFunc(latest, func(one storage.Alarm) bool { return !one.Open() && !one.IsShelved() }), err
}

func (a *app) exportAlarms(r *storage.Reader, alarms []storage.Alarm, all bool) error {
	isListed := func(one storage.Alarm) bool { return all || hasAlarm(alarms, one.ID) }
	_, err := export.WriteAlarms(a.ctx, r, a.Stdout, export.AlarmOptions{Only: isListed})
	return err
}

func hasAlarm(alarms []storage.Alarm, id int64) bool {
	return slices.ContainsFunc(alarms, func(a storage.Alarm) bool { return a.ID == id })
}

func (a *app) printAlarms(alarms []storage.Alarm, names *storage.Catalog) error {
	table := a.table()
	fmt.Fprintln(table, "ID\tRAISED\tPRIORITY\tWHERE\tALARM\tVALUE\tSTATE\tCOMMENT")
	for _, one := range alarms {
		state := words.AlarmState(one)
		if !one.Acknowledged.IsZero() {
			state += ", acknowledged"
		}
		if one.IsShelved() {
			state += ", shelved until " + one.Shelved.Format(time.DateTime)
		}
		fmt.Fprintf(table, "%d\t%s\t%v\t%s\t%s\t%s\t%s\t%s\n", one.ID, one.Raised.Format(time.DateTime), one.Priority,
			names.AlarmPlace(one), one.Text, one.Value, state, one.Comment)
	}
	return table.Flush()
}

func (a *app) alarmAck() *cobra.Command {
	var r engine.AcknowledgeWith
	var all bool
	c := leaf("ack ID…", "Acknowledge some alarms, or with --all every open one", nil, func(args []string) error {
		if all == (len(args) > 0) {
			return usagef("give either the IDs of some alarms, or --all")
		}
		for _, text := range args {
			id, err := parseID(text)
			if err != nil {
				return err
			}
			r.Alarms = append(r.Alarms, id)
		}
		return a.editExisting(func(e engine.Site) error { return a.acknowledge(e, r, all) })
	})
	c.Flags().BoolVar(&all, "all", false, "acknowledge every open alarm that is not shelved")
	c.Flags().StringVar(&r.Comment, "comment", "", "what was found or done, to be kept with them")
	return c
}

func (a *app) acknowledge(e engine.Site, r engine.AcknowledgeWith, all bool) error {
	s := e.Latest()
	unseen := slices.DeleteFunc(slices.Concat(s.Alarms, s.Shelved), func(one storage.Alarm) bool {
		return !one.Acknowledged.IsZero() || all && one.IsShelved()
	})
	for _, id := range r.Alarms {
		if !hasAlarm(unseen, id) {
			return fmt.Errorf("no alarm %d is waiting to be acknowledged: see “flipdeck alarm list”", id)
		}
	}
	if all {
		for _, one := range unseen {
			r.Alarms = append(r.Alarms, one.ID)
		}
	}
	if len(r.Alarms) == 0 {
		a.say("No alarm is waiting to be acknowledged.")
	}
	return e.Do(r)
}

func (a *app) alarmShelve() *cobra.Command {
	var text string
	const summary = "Have an alarm ask for no attention for some time, though it is still logged"
	c := leaf("shelve ID", summary, cobra.ExactArgs(1), func(args []string) error {
		length, err := parseLength(text)
		if err != nil || length <= 0 {
			return usagef("--for takes a length of time, such as 30min, 8h or 2d")
		}
		return a.shelve(args[0], length)
	})
	c.Flags().StringVar(&text, "for", "", "for how `LONG`, such as 8h; 30 days at most")
	return required(c, "for")
}

func (a *app) alarmUnshelve() *cobra.Command {
	return leaf("unshelve ID", "Take an alarm off the shelf", cobra.ExactArgs(1), func(args []string) error {
		return a.shelve(args[0], 0)
	})
}

func (a *app) shelve(idText string, length time.Duration) error {
	id, err := parseID(idText)
	if err != nil {
		return err
	}
	return a.editExisting(func(e engine.Site) error { return e.Do(engine.Shelve{Alarm: id, For: length}) })
}
