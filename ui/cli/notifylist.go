package cli

import (
	"encoding/json"
	"fmt"

	"flipdeck/engine"
	"flipdeck/engine/notify"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

// listedDestination is a destination in JSON.
type listedDestination struct {
	Kind     notify.Kind      `json:"kind"`
	Server   string           `json:"server"`
	To       string           `json:"to,omitempty"`
	From     string           `json:"from,omitempty"`
	User     string           `json:"user,omitempty"`
	Priority storage.Priority `json:"priority"`
	Repeat   string           `json:"repeat"`
	Daily    string           `json:"daily"`
	Muted    bool             `json:"muted"`
	Waiting  int              `json:"waiting"`
	Trouble  string           `json:"trouble"`
}

func (a *app) listDestinations(f *engine.Follower, asJSON bool) error {
	now := f.Latest().Notifications
	listed := []listedDestination{}
	for _, d := range now.Destinations {
		waiting, err := f.History().CountMessages(a.ctx, string(d.Kind))
		if err != nil {
			return err
		}
		listed = append(listed, listedDestination{
			Kind:     d.Kind,
			Server:   d.Server,
			To:       d.To,
			From:     d.From,
			User:     d.User,
			Priority: d.Priority,
			Repeat:   d.Repeat.String(),
			Daily:    d.Daily,
			Muted:    now.Muted,
			Waiting:  waiting,
			Trouble:  d.Status.Trouble(),
		})
	}
	if asJSON {
		out := json.NewEncoder(a.Stdout)
		out.SetIndent("", "  ")
		return out.Encode(listed)
	}
	for i, d := range now.Destinations {
		fmt.Fprintf(a.Stdout, "%s to %s: %s\n", d.Kind.Title(), d.Where(), words.Sent(d.Destination))
		fmt.Fprintf(a.Stdout, "  %s waiting.\n", words.Count(listed[i].Waiting, "message"))
		if trouble := listed[i].Trouble; trouble != "" {
			fmt.Fprintln(a.Stdout, "  Needs attention:", trouble)
		}
	}
	if len(listed) == 0 {
		fmt.Fprintln(a.Stdout, "Alarms are sent nowhere.")
	}
	a.sayIfMuted(now)
	return nil
}
