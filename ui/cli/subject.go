package cli

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"flipdeck/engine/export"
	"flipdeck/storage"
	"flipdeck/ui/internal/views"
)

// comparison is the value of --compare.
type comparison string

const (
	withYesterday comparison = "yesterday"
	withLastWeek  comparison = "last-week"
	withNothing   comparison = "none"
)

func addCompareFlag(c *cobra.Command, with *comparison) {
	flag := oneOf(with, withYesterday, withLastWeek, withNothing)
	*with = ""
	c.Flags().Var(flag, "compare", "lay this earlier range under the lines")
}

// days returns how much earlier the range is, or else what stands if the flag was not given.
func (c comparison) days(otherwise int) int {
	switch c {
	case withYesterday:
		return 1
	case withLastWeek:
		return 7
	case withNothing:
		return 0
	}
	return otherwise
}

func addSignalFlag(c *cobra.Command, names *[]string) {
	c.Flags().StringArrayVar(names, "signal", nil, "a `SIGNAL`, written NETWORK/ADDRESS/Event.field; may be repeated")
}

// addViewFlag is for a command that has --signal.
func addViewFlag(c *cobra.Command, name *string) {
	c.Flags().StringVar(name, "view", "", "the signals and range of the saved view of this `NAME`")
	c.MarkFlagsMutuallyExclusive("view", "signal")
}

// subjectFlags are the flags that choose what to draw.
type subjectFlags struct {
	rangeFlags
	view    string
	signals []string
	compare comparison
}

func (f *subjectFlags) add(c *cobra.Command) {
	f.rangeFlags.add(c)
	addSignalFlag(c, &f.signals)
	addViewFlag(c, &f.view)
	addCompareFlag(c, &f.compare)
}

func (f *subjectFlags) check() error {
	_, _, _, err := f.parse()
	return err
}

// subject is some signals over a range, either end of which may be open.
type subject struct {
	view       storage.SavedView // with only its signals, if none was named
	signals    []storage.Signal
	from, to   time.Time
	zone       *time.Location
	daysBefore int
}

// subject finds what some flags ask for, and tells of what a view has lost. With --from or --to, the view's own range
// is not used.
func (a *app) subject(r *storage.Reader, catalog *storage.Catalog, f subjectFlags) (s subject, err error) {
	s.from, s.to, s.zone, err = f.parse()
	if err != nil {
		return s, err
	}
	if f.view == "" {
		s.daysBefore = f.compare.days(0)
		s.signals, err = catalog.Find(f.signals...)
		for _, signal := range s.signals {
			s.view.Signals = append(s.view.Signals, signal.ID())
		}
		return s, err
	}
	all, err := r.Views(a.ctx)
	if err != nil {
		return s, err
	}
	s.view, err = all.Named(f.view)
	if err != nil {
		return s, err
	}
	var losses []string
	s.signals, losses = catalog.Resolve(s.view.Signals)
	for _, loss := range losses {
		a.say("%s", loss)
	}
	s.daysBefore = f.compare.days(s.view.DaysBefore)
	if s.from.IsZero() && s.to.IsZero() {
		s.from, s.to, err = views.Range(s.view, time.Now().In(s.zone))
	}
	return s, err
}

// chartable is subject for a command that can do nothing without a signal.
func (a *app) chartable(r *storage.Reader, catalog *storage.Catalog, f subjectFlags) (subject, error) {
	s, err := a.subject(r, catalog, f)
	if err == nil && len(s.signals) == 0 {
		err = fmt.Errorf("none of the signals of the view %q has any history", s.view.Name)
	}
	return s, err
}

// exportView narrows an export to a view, if one is named.
func (a *app) exportView(r *storage.Reader, name string, span rangeFlags, o *export.Options) error {
	if name == "" {
		return nil
	}
	catalog, err := r.Catalog(a.ctx)
	if err != nil {
		return err
	}
	s, err := a.chartable(r, catalog, subjectFlags{rangeFlags: span, view: name})
	o.From, o.To = s.from, s.to
	for _, signal := range s.signals {
		o.SignalIDs = append(o.SignalIDs, signal.ID())
	}
	return err
}
