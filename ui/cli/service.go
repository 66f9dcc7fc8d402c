package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/home"
	"flipdeck/ui/internal/service"
)

func (a *app) service() *cobra.Command {
	c := group("service", "Keep logging when nobody is signed in",
		a.serviceInstall(), a.serviceRemove(), a.serviceStatus())
	c.AddCommand(a.serviceRun(), serviceApply())
	return c
}

// withServices makes a command's work of something that is done with this computer's services.
func withServices(work func(c *service.Computer, args []string) error) func([]string) error {
	return func(args []string) error {
		c, err := service.This(service.InTerminal)
		if err != nil {
			return err
		}
		return work(c, args)
	}
}

// consent is the flags that say whether to go on once the changes have been told.
type consent struct{ yes, dryRun bool }

func (k *consent) addFlags(c *cobra.Command) {
	c.Flags().BoolVarP(&k.yes, "yes", "y", false, "go on without asking")
	c.Flags().BoolVar(&k.dryRun, "dry-run", false, "say what would change, and change nothing")
}

// agree says what will change, and reports whether to go on. Only someone at a terminal is asked.
func (a *app) agree(k consent, changes, cautions []string) (bool, error) {
	a.say("What will change:")
	for _, change := range changes {
		a.say("  - %s", change)
	}
	for _, caution := range cautions {
		a.say("Take care: %s", caution)
	}
	keyboard, isFile := a.Stdin.(*os.File)
	canAsk := isFile && term.IsTerminal(int(keyboard.Fd()))
	if k.dryRun || k.yes || !canAsk {
		return !k.dryRun, nil
	}
	_, _ = fmt.Fprint(a.Stderr, "Go on? [y/N] ")
	typed := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(keyboard).ReadString('\n') // the end of input is a no
		typed <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case answer := <-typed:
		if answer != "y" && answer != "yes" {
			return false, errors.New("nothing has been changed")
		}
		return true, nil
	case <-a.ctx.Done():
		return false, a.ctx.Err()
	}
}

func (a *app) serviceInstall() *cobra.Command {
	var k consent
	const summary = "Have the system run the site, from now on and at every start"
	c := leaf("install", summary, cobra.NoArgs, withServices(func(c *service.Computer, _ []string) error {
		plan, err := a.planService(c)
		if err != nil {
			return err
		}
		if agreed, err := a.agree(k, plan.Changes, plan.Cautions); !agreed {
			return err
		}
		if err := a.freeKeys(); err != nil {
			return err
		}
		if err := c.Install(a.ctx, plan); err != nil {
			return err
		}
		status, err := c.AwaitSite(a.ctx, plan.Name, time.Second)
		if err != nil {
			return err
		}
		if !status.IsSound() {
			return errors.New(status.Words())
		}
		a.say("%s", status.Words())
		return nil
	}))
	k.addFlags(c)
	c.Flags().BoolVar(&a.maySleep, "allow-sleep", false, "let the computer sleep when it is idle")
	return c
}

func (a *app) planService(c *service.Computer) (plan service.Plan, err error) {
	path, h, err := a.sitePath()
	if err != nil {
		return plan, err
	}
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		return plan, fmt.Errorf("there is no site at %s: name yours with --site, and do not use sudo", path)
	}
	err = a.follow(func(f *engine.Follower) error {
		wish := service.Wish{Site: path, Snapshot: f.Latest(), Home: h, Version: a.Version, MaySleep: a.maySleep}
		plan, err = c.Plan(a.ctx, wish)
		return err
	})
	return plan, err
}

func (a *app) freeKeys() error {
	err := a.withEngine(false, engine.Scope{Nothing: true}, func(e engine.Site) error { return service.FreeKeys(e) })
	if errors.Is(err, storage.ErrInUse) {
		return a.follow(func(f *engine.Follower) error { return service.FreeKeys(f) })
	}
	return err
}

func (a *app) serviceRemove() *cobra.Command {
	var k consent
	const summary = "Stop and remove the site's service, or the one with a name"
	remove := func(c *service.Computer, names []string) error {
		status, err := a.findService(c, names)
		if err != nil {
			return err
		}
		if status.State == service.Absent {
			return fmt.Errorf("no service runs %s: “flipdeck service status --all” lists those that there are",
				status.Site)
		}
		if agreed, err := a.agree(k, c.Removal(status.Service), nil); !agreed {
			return err
		}
		if err := c.Remove(a.ctx, status.Service); err != nil {
			return err
		}
		a.say("The service has been removed. Its site is logged only while you run it.")
		return nil
	}
	c := leaf("remove [NAME]", summary, cobra.MaximumNArgs(1), withServices(remove))
	k.addFlags(c)
	return c
}

// findService returns the service that is named, or else that of the site.
func (a *app) findService(c *service.Computer, names []string) (service.Status, error) {
	all, err := c.All(a.ctx)
	if err != nil {
		return service.Status{}, err
	}
	if len(names) == 0 {
		path, err := a.pathToRead()
		if err != nil {
			return service.Status{}, err
		}
		return service.Among(all, path)
	}
	i := slices.IndexFunc(all, func(s service.Status) bool { return s.Name == names[0] })
	if i < 0 {
		return service.Status{}, fmt.Errorf("there is no service %q: “flipdeck service status --all” lists them",
			names[0])
	}
	return all[i], nil
}

// serviceRun is what the system starts. Services that are installed give this command line, so it must stay.
func (a *app) serviceRun() *cobra.Command {
	c := leaf("run RECORD", "Be the service", cobra.ExactArgs(1), func(args []string) error {
		s, err := service.Read(args[0])
		if err != nil {
			return err
		}
		return s.Run(a.ctx, a.Stderr, func(ctx context.Context, log io.Writer, has func()) error {
			attempt := *a
			attempt.ctx = ctx
			attempt.Stderr = log
			attempt.site = s.Site
			attempt.maySleep = s.MaySleep
			attempt.serviceHome = &home.Home{Folder: s.Data}
			return attempt.poll(engine.Scope{}, func(e engine.Site) error {
				if err := attempt.share(e); err != nil {
					return err
				}
				has()
				return attempt.keepLogging(e, nil, nil)
			})
		})
	})
	c.Hidden = true
	return c
}

func serviceApply() *cobra.Command {
	apply := func(c *service.Computer, args []string) error { return c.Apply(args[0]) }
	c := leaf("apply TASK", "Do the administrator's part", cobra.ExactArgs(1), withServices(apply))
	c.Hidden = true
	return c
}
