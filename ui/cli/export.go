package cli

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"flipdeck/engine/export"
	"flipdeck/engine/figures"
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
	var output, view string
	const short = "Write history, or figures for each interval, as CSV or a workbook"
	c := leaf("export", short, cobra.NoArgs, func([]string) (err error) {
		if len(o.Stats) > 0 && o.Every.IsZero() {
			return usage{errors.New("--stat needs intervals, such as --every 1h")}
		}
		toScreen := output == "" && isTerminal(a.Stdout)
		if o.Format == export.Workbook && toScreen {
			return usage{errors.New("a workbook needs a file, such as -o history.xlsx")}
		}
		o.From, o.To, o.Zone, err = span.parse()
		if err != nil {
			return err
		}
		if !o.Every.IsZero() {
			// Figures keep little and discard much, so the collector would otherwise run every few megabytes.
			const ballast = 32 << 20
			defer runtime.KeepAlive(make([]byte, ballast))
		}
		return a.read(func(r *storage.Reader) error {
			if err := a.exportView(r, view, span, &o); err != nil {
				return err
			}
			if output == "" || output == "-" {
				_, err := export.Write(a.ctx, r, a.Stdout, o)
				return err
			}
			return a.exportToFile(r, output, o)
		})
	})
	span.add(c)
	c.Flags().StringVarP(&output, "output", "o", "", "the `FILE` to write (default: standard output)")
	c.Flags().StringArrayVar(&o.Signals, "signal", nil,
		"only this `SIGNAL`, written NETWORK/ADDRESS/Event.field; may be repeated")
	addViewFlag(c, &view)
	c.Flags().Var(oneOf(&o.Layout, export.Long, export.Wide), "layout",
		"a row for each value, or a column for each signal")
	c.Flags().Var(oneOf(&o.Format, export.CSV, export.Excel, export.ExcelEU, export.Workbook), "format",
		"excel-eu has semicolons and decimal commas, and xlsx is a workbook")
	c.Flags().Func("every", "a row for each `INTERVAL`: 15min, 1h, 1d, 1w, 1mo, or shifts such as 06:00,14:00,22:00",
		func(text string) (err error) {
			o.Every, err = figures.ParseEvery(text)
			return err
		})
	c.Flags().Func("stat", "the `FIGURES` of an interval, from mean,min,max,last,count,change,time (default mean)",
		func(list string) error {
			stats, err := export.ParseStats(list)
			o.Stats = append(o.Stats, stats...)
			return err
		})
	return c
}

func (a *app) exportToFile(r *storage.Reader, path string, o export.Options) error {
	o.Progress = a.progress("Exporting")
	count, err := export.ToFile(a.ctx, r, path, o)
	if err != nil {
		return err
	}
	a.say("Wrote %s to %s.", words.Count(count, o.Counted()), path)
	if o.Format != export.Workbook && strings.EqualFold(filepath.Ext(path), export.Workbook.Extension()) {
		a.say("It is CSV, whatever its name says. For a workbook, add --format xlsx.")
	}
	return nil
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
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
