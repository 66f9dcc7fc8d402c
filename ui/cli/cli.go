// Package cli is Flipdeck's commands.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/home"
	"flipdeck/ui/internal/news"
	"flipdeck/ui/internal/report"
	"flipdeck/ui/internal/system"
)

// Exit statuses.
const (
	exitDone   = 0
	exitFailed = 1
	exitUsage  = 2
)

// Launch says what the window opens on.
type Launch struct {
	Home    home.Home
	Version string
	Site    string // "" for the last one used
	Demo    bool
	InTray  bool // the window stays hidden, if there is a tray
}

// Program is what the commands need from outside.
type Program struct {
	Version        string
	Window         func(context.Context, Launch) error
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// app is one run of the program.
type app struct {
	Program
	ctx  context.Context
	site string
	news *news.Reader // of the site that it has open

	desktop  system.Desktop
	maySleep bool
	inTray   bool

	serviceHome *home.Home // set in a service, which has the data folder of its user and no keyring
}

// failure is an error from doing a command, as against one in how it was asked for.
type failure struct{ error }

// usage is an error in how a command was asked for that only the command itself can find.
type usage struct{ error }

func usagef(format string, args ...any) error { return usage{fmt.Errorf(format, args...)} }

// Run runs a command line, and returns the exit status. Ending ctx interrupts the command.
func (p Program) Run(ctx context.Context, args []string) int {
	return (&app{Program: p, ctx: ctx, desktop: system.None{}}).execute(args)
}

func (a *app) execute(args []string) int {
	p := a.Program
	root := a.root()
	root.SetArgs(append([]string{}, args...))
	root.SetOut(p.Stdout)
	root.SetErr(p.Stderr)
	command, err := root.ExecuteC()
	if err == nil {
		return exitDone
	}
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintln(p.Stderr, "flipdeck:", line)
	}
	if errors.As(err, &failure{}) {
		return exitFailed
	}
	fmt.Fprintf(p.Stderr, "See “%s --help”.\n", command.CommandPath())
	return exitUsage
}

// leaf returns a command that does something.
func leaf(use, short string, args cobra.PositionalArgs, run func(args []string) error) *cobra.Command {
	return &cobra.Command{Use: use, Short: short, Args: args, RunE: func(_ *cobra.Command, args []string) error {
		switch err := run(args); {
		case err == nil, errors.As(err, &usage{}):
			return err
		case errors.Is(err, context.Canceled):
			return failure{errors.New("interrupted")}
		default:
			return failure{err}
		}
	}}
}

// group returns a command that only holds others.
func group(name, short string, members ...*cobra.Command) *cobra.Command {
	c := leaf(name, short, cobra.NoArgs, func([]string) error {
		var names []string
		for _, m := range members {
			names = append(names, m.Name())
		}
		return usagef("say what to do: %s %s", name, strings.Join(names, "|"))
	})
	c.AddCommand(members...)
	return c
}

func required(c *cobra.Command, flags ...string) *cobra.Command {
	for _, name := range flags {
		cobra.CheckErr(c.MarkFlagRequired(name))
	}
	return c
}

func (a *app) root() *cobra.Command {
	cobra.MousetrapHelpText = "" // or a double-click on Windows would be refused
	var root *cobra.Command
	const summary = "Set up and watch networks of devices on serial lines"
	root = leaf("flipdeck [FILE]", summary, cobra.MaximumNArgs(1), func(args []string) error {
		if len(args) == 1 {
			if _, err := os.Stat(args[0]); err != nil && filepath.Ext(args[0]) != storage.Extension {
				return usagef("%q is neither a command nor a site%s", args[0], didYouMean(root.SuggestionsFor(args[0])))
			}
			a.site = args[0]
		}
		return a.window(false)
	})
	root.Long = "Flipdeck sets up and watches networks of devices on serial lines.\n" +
		"With no command it opens its window, on FILE or on the last site used."
	root.Version = a.Version
	root.SilenceErrors = true
	root.SilenceUsage = true
	root.SuggestionsMinimumDistance = 2
	root.CompletionOptions.HiddenDefaultCmd = true
	root.SetVersionTemplate("flipdeck {{.Version}}\n")
	root.PersistentFlags().StringVar(&a.site, "site", "", "the site's `FILE` (default: the one in your data folder)")
	root.Flags().BoolVar(&a.inTray, "tray", false, "start in the system tray, with the window hidden")
	showDemo := func([]string) error { return a.window(true) }
	root.AddCommand(
		leaf("demo", "Open the window on a simulated plant", cobra.NoArgs, showDemo),
		a.ports(),
		group("profile", "Add, list, check and work out profiles",
			a.profileAdd(), a.profileList(), a.profileShow(), a.profileCheck(), a.profileGuess(), a.profileConvert()),
		group("network", "Add, list, change and remove networks",
			a.networkAdd(), a.networkList(), a.networkSet(), a.networkRemove()),
		group("device", "Import, list and remove devices", a.deviceImport(), a.deviceList(), a.deviceRemove()),
		group("keys", "Rotate, back up and restore keys",
			a.keysRotate(), a.keysBackup(), a.keysRestore(), a.keysToFile()),
		a.discover(), a.run(), a.send(), a.update(), a.forward(), a.export(), a.chart(),
		group("site", "Check, copy and salvage the site, and remove secrets from it",
			a.siteCheck(), a.siteCopy(), a.siteSalvage(), a.siteForgetSecrets()),
		group("rule", "Add, list, change and remove alarm rules",
			a.ruleAdd(), a.ruleList(), a.ruleSet(), a.ruleRemove()),
		group("alarm", "List, acknowledge and shelve alarms",
			a.alarmList(), a.alarmAck(), a.alarmShelve(), a.alarmUnshelve()),
		a.notify(), a.retention(), a.pack(), a.service(),
		group("view", "Add, list and remove saved views", a.viewAdd(), a.viewList(), a.viewRemove()),
		a.report(), a.schedule(),
		group("simulate", "Simulate devices or history", a.simulateBus(), a.simulateHistory()),
	)
	root.AddCommand(a.protocolCommands()...)
	return root
}

func didYouMean(suggestions []string) string {
	if len(suggestions) == 0 {
		return ""
	}
	return fmt.Sprintf(": did you mean %q?", suggestions[0])
}

func (a *app) window(demo bool) error {
	h, err := home.Find()
	if err != nil {
		return err
	}
	return a.Window(a.ctx, Launch{Home: h, Version: a.Version, Site: a.site, Demo: demo, InTray: a.inTray})
}

// say writes a message. Results go to standard output instead.
func (a *app) say(format string, args ...any) { fmt.Fprintf(a.Stderr, format+"\n", args...) }

// sitePath returns the site's file, and the user's home.
func (a *app) sitePath() (string, home.Home, error) {
	if a.serviceHome != nil {
		return a.site, *a.serviceHome, nil
	}
	h, err := home.Find()
	if a.site != "" || err != nil {
		return a.site, h, err
	}
	return h.DefaultSite(), h, h.Make()
}

// edit runs work on a site without polling it, creating it if need be.
// It then waits while any history that the change affects is decoded again.
func (a *app) edit(work func(engine.Site) error) error {
	return a.withEngine(true, engine.Scope{Nothing: true}, a.thenUpkeep(work))
}

// editExisting is edit for a command that adds nothing, and so creates no site.
func (a *app) editExisting(work func(engine.Site) error) error {
	return a.withEngine(false, engine.Scope{Nothing: true}, a.thenUpkeep(work))
}

func (a *app) thenUpkeep(work func(engine.Site) error) func(engine.Site) error {
	return func(e engine.Site) error {
		if err := work(e); err != nil {
			return err
		}
		_, err := a.awaitUpkeep(e)
		return err
	}
}

// withEngine runs work on a site, or through the process that is running that.
func (a *app) withEngine(create bool, scope engine.Scope, work func(engine.Site) error) error {
	path, h, err := a.sitePath()
	if err != nil {
		return err
	}
	if _, err := os.Stat(path); !create && errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no site at %s: make one with “flipdeck network add”", path)
	}
	_, absence := os.Lstat(path)
	options := engine.Options{Keys: h.Keys(), Scope: scope, Chart: chart.OfAlarm, Upgrading: a.upgrading()}
	options.Report = report.Scheduled
	e, err := a.attach(path, options)
	if err != nil {
		return err
	}
	if remote, ok := e.(*engine.Remote); ok {
		work = a.untilLost(remote, work)
	}
	defer context.AfterFunc(a.ctx, e.StopWaiting)()
	a.news = news.New(func(text string) { a.say("%s %s", time.Now().Format(time.DateTime), text) })
	before := e.Latest()
	err = errors.Join(work(e), e.Close())
	isNew := errors.Is(absence, fs.ErrNotExist)
	leavesEmptySite := isNew && isUnused(before, e.Latest())
	if err != nil && leavesEmptySite {
		_ = storage.Discard(path) // an empty site that is left does no harm
	}
	a.news.TellAlarms(e.Latest())
	if scope.Nothing {
		a.tellBroken(before, e.Latest())
	}
	return err
}

// isUnused reports whether a site was empty before a command, and is so after it.
func isUnused(before, after *engine.Snapshot) bool {
	wasEmpty := len(before.Networks) == 0 && len(before.Profiles) == 0
	return wasEmpty && after.Revision == before.Revision && after.Events == 0
}

// follow runs work on a site as it stands, beside whatever process is running it.
func (a *app) follow(work func(*engine.Follower) error) error {
	path, err := a.pathToRead()
	if err != nil {
		return err
	}
	f, err := engine.Follow(path)
	if err != nil {
		return err
	}
	return errors.Join(work(f), f.Close())
}

func (a *app) pathToRead() (string, error) {
	if a.site != "" {
		return a.site, nil
	}
	path, _, err := a.sitePath()
	return path, err
}

// read runs work on a site's history, beside whatever process is running it.
func (a *app) read(work func(*storage.Reader) error) error {
	path, err := a.pathToRead()
	if err != nil {
		return err
	}
	r, err := storage.OpenReader(path)
	if err != nil {
		return err
	}
	return errors.Join(work(r), r.Close())
}

// readAtOnce is read for work that must see one moment of the history.
func (a *app) readAtOnce(work func(*storage.Reader) error) error {
	return a.read(func(r *storage.Reader) error { return r.Consistent(a.ctx, work) })
}
