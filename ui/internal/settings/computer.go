package settings

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"flipdeck/ui/internal/computer"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/system"
	"flipdeck/ui/internal/words"
)

// thisComputer is the part for what keeps a site logging on this computer.
type thisComputer struct {
	lid     desk.Query[int, system.Lid]
	logIn   desk.Query[int, system.LogIn]
	changes int64 // that have been made to log-in
}

func (s *Screen) computer(f *kit.Form) {
	const secondsApart = 10 // the system's own settings can change both answers
	d := s.desk
	c := computer.Of(s.desk.Window)
	part := &s.thisComputer
	round := d.Taken.Unix() / secondsApart
	part.lid.Ask(d, 0, round, c.Lid)
	part.logIn.Ask(d, 0, round+part.changes, func(ctx context.Context) (system.LogIn, error) {
		command, _ := logInCommand(d.History.Path()) // a fault is told when the user tries to change it
		state, _ := c.Desktop.LogIn(ctx, command)
		return state, nil
	})

	s.heading(f, "This computer", "Flipdeck logs only while it runs, and the computer is awake.")
	f.Check("Keep this computer awake while a line runs", f.Row(20), c.StaysAwake(), c.SetStaysAwake)
	sleep := "The screen may still go dark. "
	if !c.StaysAwake() {
		sleep = "Nothing is logged while it sleeps. "
	}
	f.Hint(sleep + part.lid.Answer.Words())
	if c.SleepFault != nil {
		f.Notice(kit.Banner{
			Tone: kit.Caution, Title: words.Explain(c.SleepFault),
			Detail: "If this computer sleeps when it is idle, turn that off in its power settings.",
		})
	}
	if d.Demo {
		return
	}
	f.Check("Start this site in the tray at log-in", f.Row(20), part.logIn.Answer == system.StartsThis, s.setLogIn)
	if part.logIn.Answer == system.StartsAnother {
		f.Hint("Another site, or another copy of Flipdeck, starts at log-in now. This would take its place.")
	}
}

func logInCommand(site string) ([]string, error) {
	program, err := os.Executable()
	if strings.Contains(program, "/AppTranslocation/") { // where macOS runs a download, under a new path each time
		return nil, errors.New("move Flipdeck to Applications first")
	}
	return []string{program, "--tray", site}, err
}

func setLogIn(ctx context.Context, desktop system.Desktop, site string, on bool) error {
	if !on {
		return desktop.SetLogIn(ctx, nil)
	}
	command, err := logInCommand(site)
	if err != nil {
		return err
	}
	return desktop.SetLogIn(ctx, command)
}

func (s *Screen) setLogIn(on bool) {
	d := s.desk
	d.Go(func(ctx context.Context) func() {
		err := setLogIn(ctx, computer.Of(d.Window).Desktop, d.History.Path(), on)
		return func() {
			s.thisComputer.changes++
			if err != nil {
				d.Report(fmt.Errorf("what starts at log-in has not been changed: %w", err))
			}
		}
	})
}
