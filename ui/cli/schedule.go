package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/engine/figures"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

func scheduleNamed(all []storage.Schedule, name string) (storage.Schedule, error) {
	var names []string
	for _, s := range all {
		if strings.EqualFold(s.Name, strings.TrimSpace(name)) {
			return s, nil
		}
		names = append(names, s.Name)
	}
	known := cmp.Or(strings.Join(names, ", "), "none")
	return storage.Schedule{}, fmt.Errorf("the site has no schedule called %q: it has %s", name, known)
}

// wholeFolder returns the whole path of a folder that is there, or "" for "".
func wholeFolder(folder string) (string, error) {
	if folder == "" {
		return "", nil
	}
	if info, err := os.Stat(folder); err != nil || !info.IsDir() {
		return "", fmt.Errorf("there is no folder %s", folder)
	}
	return filepath.Abs(folder)
}

func (a *app) scheduleAdd() *cobra.Command {
	var s storage.Schedule
	var view string
	const summary = "Have a report made of each shift, day or week, in place of any schedule of that name"
	c := leaf("add NAME", summary, cobra.ExactArgs(1), func(args []string) (err error) {
		s.Name = args[0]
		if _, err := figures.ParseEvery(s.Every); err != nil {
			return usagef("--every: %w", err)
		}
		s.Folder, err = wholeFolder(s.Folder)
		if err != nil {
			return err
		}
		return a.editExisting(func(e engine.Site) error {
			if old, err := scheduleNamed(e.Latest().Reports.Schedules, s.Name); err == nil {
				s.ID = old.ID
			}
			s.View, err = a.viewID(e.History(), view)
			if err != nil {
				return err
			}
			return a.saveSchedule(e, s)
		})
	})
	c.Flags().StringVar(&s.Every, "every", "", "a `LENGTH` such as 1d, 1w or 1mo, or shifts such as 06:00,14:00,22:00")
	c.Flags().StringVar(&view, "view", "", "chart the signals of the saved view of this `NAME`")
	c.Flags().StringVar(&s.Folder, "folder", "", "save each report in this `FOLDER`")
	c.Flags().BoolVar(&s.Mail, "mail", false, "mail each report to the addresses of “flipdeck notify --email”")
	c.MarkFlagsOneRequired("folder", "mail")
	return required(c, "every")
}

// viewID returns 0 for no name.
func (a *app) viewID(history *storage.Reader, name string) (int64, error) {
	if name == "" {
		return 0, nil
	}
	all, err := history.Views(a.ctx)
	if err != nil {
		return 0, err
	}
	v, err := all.Named(name)
	return v.ID, err
}

func (a *app) saveSchedule(e engine.Doer, s storage.Schedule) error {
	if err := e.Do(engine.SaveSchedule(s)); err != nil {
		return err
	}
	if saved, err := scheduleNamed(e.Latest().Reports.Schedules, s.Name); err == nil {
		a.say("%s: %s.", saved.Name, words.ScheduleState(saved, time.Now()))
	}
	return nil
}

// onSchedule returns a command that does something to the schedule of a name.
func (a *app) onSchedule(verb, summary string, do func(engine.Doer, storage.Schedule) error) *cobra.Command {
	return leaf(verb+" NAME", summary, cobra.ExactArgs(1), func(args []string) error {
		return a.editExisting(func(e engine.Site) error {
			s, err := scheduleNamed(e.Latest().Reports.Schedules, args[0])
			if err != nil {
				return err
			}
			return do(e, s)
		})
	})
}

func (a *app) schedule() *cobra.Command {
	setPaused := func(paused bool) func(engine.Doer, storage.Schedule) error {
		return func(e engine.Doer, s storage.Schedule) error {
			s.Paused = paused
			return a.saveSchedule(e, s)
		}
	}
	remove := func(e engine.Doer, s storage.Schedule) error {
		if err := e.Do(engine.RemoveSchedule{ID: s.ID}); err != nil {
			return err
		}
		a.say("Removed the schedule %s.", s.Name)
		return nil
	}
	return group("schedule", "Add, list, pause and remove schedules of reports", a.scheduleAdd(), a.scheduleList(),
		a.onSchedule("pause", "Make no reports until the schedule is resumed", setPaused(true)),
		a.onSchedule("resume", "Go on with a schedule from where it was paused", setPaused(false)),
		a.onSchedule("remove", "Remove a schedule", remove))
}

// listedSchedule is a schedule as “schedule list --json” gives it.
type listedSchedule struct {
	Name   string    `json:"name"`
	View   string    `json:"view"`
	Every  string    `json:"every"`
	Folder string    `json:"folder"`
	Mail   bool      `json:"mail"`
	Paused bool      `json:"paused"`
	Next   time.Time `json:"next"`
	Fault  string    `json:"fault,omitempty"`
}

func (a *app) scheduleList() *cobra.Command {
	var asJSON bool
	c := leaf("list", "List the schedules of reports", cobra.NoArgs, func([]string) error {
		return a.readAtOnce(func(r *storage.Reader) error {
			schedules, schedulesErr := r.Schedules(a.ctx)
			views, viewsErr := r.Views(a.ctx)
			if err := cmp.Or(schedulesErr, viewsErr); err != nil {
				return err
			}
			if !asJSON {
				return a.printSchedules(schedules, views)
			}
			all := []listedSchedule{}
			for _, s := range schedules {
				v, _ := views.WithID(s.View)
				trouble, _ := s.Trouble()
				all = append(all, listedSchedule{
					Name: s.Name, View: v.Name, Every: s.Every, Folder: s.Folder, Mail: s.Mail, Paused: s.Paused,
					Next: engine.NextReport(s, time.Now()), Fault: trouble.Fault,
				})
			}
			return a.printJSON(all)
		})
	})
	c.Flags().BoolVar(&asJSON, "json", false, "write JSON")
	return c
}

func (a *app) printSchedules(all []storage.Schedule, views storage.SavedViews) error {
	table := a.table()
	fmt.Fprintln(table, "NAME\tVIEW\tEVERY\tTO\tSTATE")
	for _, s := range all {
		v, _ := views.WithID(s.View)
		state := words.ScheduleState(s, time.Now())
		if trouble, failing := s.Trouble(); failing {
			state += ": " + trouble.Fault
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", s.Name, v.Name, s.Every, words.ScheduleTarget(s), state)
	}
	return table.Flush()
}
