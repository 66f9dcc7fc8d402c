package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/views"
)

func (a *app) viewAdd() *cobra.Command {
	var names []string
	var from, to string
	var compare comparison
	const summary = "Save some signals and a range as a view, in place of any of that name"
	c := leaf("add NAME", summary, cobra.ExactArgs(1), func(args []string) error {
		v := storage.SavedView{Name: args[0], DaysBefore: compare.days(0)}
		if err := views.SetRange(&v, from, to, time.Now()); err != nil {
			return usage{err}
		}
		return a.editExisting(func(e engine.Site) error {
			all, err := e.History().Views(a.ctx)
			if err != nil {
				return err
			}
			if old, err := all.Named(v.Name); err == nil {
				v.ID = old.ID
			}
			v.Signals, err = a.identify(e.Latest(), e.History(), names)
			if err != nil {
				return err
			}
			if err := e.Do(engine.SaveView(v)); err != nil {
				return err
			}
			a.say("Saved the view %s: %s.", v.Name, views.Describe(v, time.Now()))
			return nil
		})
	})
	addSignalFlag(c, &names)
	addCompareFlag(c, &compare)
	c.Flags().StringVar(&from, "from", "-24h",
		"the first `TIME`; one such as -8h or yesterday moves on with the clock")
	c.Flags().StringVar(&to, "to", "", "the `TIME` to stop before (default: now)")
	return required(c, "signal")
}

// identify finds signals in history, or else in their devices' profiles.
func (a *app) identify(s *engine.Snapshot, history *storage.Reader, names []string) (ids []storage.SignalID, _ error) {
	catalog, err := history.Catalog(a.ctx)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		var id storage.SignalID
		if found, err := catalog.Find(name); err == nil {
			id = found[0].ID()
		} else if r, _, profileErr := s.RuleOnSignal(name); profileErr == nil {
			id = storage.SignalID{Device: r.Device, Port: r.Port, Event: r.Event, Field: r.Field}
			a.say("%s has no history yet.", name)
		} else {
			return nil, errors.Join(err, profileErr)
		}
		if !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	return ids, nil
}

// listedView is a view as “view list --json” gives it.
type listedView struct {
	Name       string   `json:"name"`
	Signals    []string `json:"signals"`
	From       string   `json:"from"`
	To         string   `json:"to"`
	DaysBefore int      `json:"compare_days"`
	Lost       []string `json:"lost,omitempty"`

	span string
}

func listView(catalog *storage.Catalog, v storage.SavedView) listedView {
	listed := listedView{Name: v.Name, From: v.From, To: v.To, DaysBefore: v.DaysBefore}
	listed.span = views.Describe(v, time.Now())
	if v.DaysBefore > 0 {
		listed.span += ", with " + views.Earlier(v.DaysBefore)
	}
	_, listed.Lost = catalog.Resolve(v.Signals)
	for _, id := range v.Signals {
		name := catalog.Spell(id)
		if found, _ := catalog.Resolve([]storage.SignalID{id}); len(found) > 0 {
			name = found[0].Name
		}
		listed.Signals = append(listed.Signals, name)
	}
	return listed
}

func (a *app) viewList() *cobra.Command {
	var asJSON bool
	c := leaf("list", "List the saved views", cobra.NoArgs, func([]string) error {
		return a.readAtOnce(func(r *storage.Reader) error {
			catalog, catalogErr := r.Catalog(a.ctx)
			saved, viewsErr := r.Views(a.ctx)
			if err := errors.Join(catalogErr, viewsErr); err != nil {
				return err
			}
			all := []listedView{}
			for _, v := range saved {
				all = append(all, listView(catalog, v))
			}
			if asJSON {
				return a.printJSON(all)
			}
			return a.printViews(all)
		})
	})
	c.Flags().BoolVar(&asJSON, "json", false, "write JSON")
	return c
}

func (a *app) printViews(all []listedView) error {
	table := a.table()
	fmt.Fprintln(table, "NAME\tRANGE\tSIGNALS")
	for _, v := range all {
		fmt.Fprintf(table, "%s\t%s\t%s\n", v.Name, v.span, strings.Join(v.Signals, ", "))
	}
	err := table.Flush()
	for _, v := range all {
		for _, loss := range v.Lost {
			a.say("%s: %s", v.Name, loss)
		}
	}
	return err
}

func (a *app) viewRemove() *cobra.Command {
	return leaf("remove NAME", "Remove a saved view", cobra.ExactArgs(1), func(args []string) error {
		return a.editExisting(func(e engine.Site) error {
			all, err := e.History().Views(a.ctx)
			if err != nil {
				return err
			}
			v, err := all.Named(args[0])
			if err != nil {
				return err
			}
			if err := e.Do(engine.RemoveView{ID: v.ID}); err != nil {
				return err
			}
			a.say("Removed the view %s.", v.Name)
			return nil
		})
	})
}
