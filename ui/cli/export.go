package cli

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"flipdeck/engine/export"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

// choice is a flag that takes one of a few words.
type choice[T ~string] struct {
	value   *T
	allowed []string
}

func oneOf[T ~string](value *T, allowed ...T) choice[T] {
	c := choice[T]{value: value}
	for _, word := range allowed {
		c.allowed = append(c.allowed, string(word))
	}
	*value = allowed[0]
	return c
}

func (c choice[T]) String() string { return string(*c.value) }
func (c choice[T]) Type() string   { return strings.Join(c.allowed, "|") }

func (c choice[T]) Set(word string) error {
	if !slices.Contains(c.allowed, word) {
		return errors.New("use " + strings.Join(c.allowed, ", "))
	}
	*c.value = T(word)
	return nil
}

// rangeFlags are the flags that choose a range of history.
type rangeFlags struct {
	from, to string
	utc      bool
}

func (r *rangeFlags) add(c *cobra.Command) {
	c.Flags().StringVar(&r.from, "from", "",
		"the first `TIME`, such as 2026-03-29, \"2026-03-29 22:00\", yesterday or -24h")
	c.Flags().StringVar(&r.to, "to", "", "the `TIME` to stop before")
	c.Flags().BoolVar(&r.utc, "utc", false, "read and write times in UTC, not local time")
}

func (r *rangeFlags) parse() (from, to time.Time, zone *time.Location, err error) {
	zone = time.Local
	if r.utc {
		zone = time.UTC
	}
	from, to, err = words.ParseRange(r.from, r.to, time.Now().In(zone))
	if err != nil {
		err = usage{err}
	}
	return from, to, zone, err
}

func (a *app) export() *cobra.Command {
	var o export.Options
	var span rangeFlags
	var output string
	c := leaf("export", "Write history as CSV", cobra.NoArgs, func([]string) (err error) {
		o.From, o.To, o.Zone, err = span.parse()
		if err != nil {
			return err
		}
		return a.read(func(r *storage.Reader) error {
			if output == "" || output == "-" {
				_, err := export.Write(a.ctx, r, a.Stdout, o)
				return err
			}
			o.Progress = a.progress("Exporting")
			events, err := export.ToFile(a.ctx, r, output, o)
			if err == nil {
				a.say("Wrote %s to %s.", words.Count(events, "event"), output)
			}
			return err
		})
	})
	span.add(c)
	c.Flags().StringVarP(&output, "output", "o", "", "the `FILE` to write (default: standard output)")
	c.Flags().StringArrayVar(&o.Signals, "signal", nil,
		"only this `SIGNAL`, written NETWORK/ADDRESS/Event.field; may be repeated")
	c.Flags().Var(oneOf(&o.Layout, export.Long, export.Wide), "layout",
		"a row for each value, or a column for each signal")
	c.Flags().Var(oneOf(&o.Format, export.CSV, export.Excel, export.ExcelEU), "format",
		"excel-eu has semicolons and decimal commas")
	return c
}

// progress returns a function that tells how far long work has come, every few seconds.
func (a *app) progress(doing string) func(done float64) {
	last := time.Now()
	return func(done float64) {
		if time.Since(last) > 2*time.Second {
			last = time.Now()
			a.say("%s: %.0f %%", doing, 100*done)
		}
	}
}
