package settings

import (
	"cmp"
	"context"
	"slices"
	"time"

	"flipdeck/ui/internal/forms/serviceform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/service"
	"flipdeck/ui/internal/words"
)

// services is how this computer's services stand.
type services struct {
	ours   service.Status
	others []service.Status
	fault  error // why there can be none, or they are not known
}

func findServices(ctx context.Context, site string) (found services, err error) {
	c, err := service.This(service.OnDesktop)
	if err != nil {
		return found, err
	}
	if err := c.Check(); err != nil {
		return found, err
	}
	all, err := c.All(ctx)
	if err != nil {
		return found, err
	}
	found.ours, err = service.Among(all, site)
	found.others = slices.DeleteFunc(all, func(s service.Status) bool { return s.Name == found.ours.Name })
	return found, err
}

// How often the system is asked: while that matters, and otherwise.
const askOften, askSeldom = 3 * time.Second, 30 * time.Second

// askServices returns the last that is known, if anything is.
func (s *Screen) askServices(every time.Duration) (_ services, known bool) {
	d := s.desk
	if d.Taken.Sub(s.servicesAsked).Abs() >= every {
		s.servicesAsked = d.Taken
	}
	s.services.Ask(d, 0, s.servicesAsked.Unix(), func(ctx context.Context) (services, error) {
		found, err := findServices(ctx, d.History.Path())
		found.fault = err
		return found, nil
	})
	return s.services.Answer, s.services.Ready
}

// areAmiss reports whether the site has a service that will not log it.
func (found services) areAmiss() bool {
	isInstalled := found.fault == nil && found.ours.State != service.Absent
	return isInstalled && !found.ours.IsSound()
}

func (s *Screen) serviceIsAmiss() bool {
	found, known := s.askServices(askOften)
	return known && found.areAmiss()
}

// ServiceBanners tells other screens' users if the site has a service that will not log it.
func (s *Screen) ServiceBanners() []kit.Banner {
	d := s.desk
	every := askSeldom
	if d.Away != nil || s.services.Answer.areAmiss() {
		every = askOften
	}
	found, known := s.askServices(every)
	if !known || !found.areAmiss() {
		return nil
	}
	return []kit.Banner{{
		Tone:    kit.Caution,
		Title:   "This site may not be logged while nobody is signed in.",
		Detail:  found.ours.Words(),
		Buttons: []kit.Button{{Label: "Open Settings", Do: func() { d.ShowSettings("This computer") }}},
	}}
}

func (s *Screen) service(f *kit.Form) {
	d := s.desk
	found, known := s.askServices(askOften)
	s.heading(f, "Service", "The system can run this site by itself, from the moment that the computer starts.")
	switch {
	case d.Demo:
		facts(f, "Service", "The demo plant lasts only while its window is open, so it can have none.")
	case found.fault != nil:
		f.Notice(kit.Banner{Title: "Flipdeck cannot set a service up here.", Detail: words.Explain(found.fault)})
	case known:
		s.ourService(f, found.ours)
	}
	if len(found.others) > 0 {
		s.otherServices(f, found.others)
	}
}

func (s *Screen) ourService(f *kit.Form, ours service.Status) {
	d := s.desk
	isInstalled := ours.State != service.Absent
	f.Check("Keep logging when nobody is signed in", f.Row(20), isInstalled, func(on bool) {
		if on {
			serviceform.Install(d)
		} else {
			serviceform.Remove(d, ours.Service, true)
		}
	})
	if !isInstalled {
		f.Hint("Flipdeck says what it will change before it does.")
		return
	}
	again := func(label string) []kit.Button {
		return []kit.Button{{Label: label, Do: func() { serviceform.Install(d) }}}
	}
	switch {
	case !ours.IsSound():
		f.Notice(kit.Banner{Tone: kit.Caution, Title: ours.Words(), Buttons: again("Install it again…")})
	case ours.State == service.Waiting:
		handOver := kit.Button{Label: "Hand it over", Do: kit.If(d.RunsHere(), func() { s.handOver(ours.Name) })}
		f.Notice(kit.Banner{Title: ours.Words(), Buttons: []kit.Button{handOver}})
	case ours.Version != d.Version:
		title := "The service runs Flipdeck " + ours.Version + ", and this is " + d.Version + "."
		f.Notice(kit.Banner{Tone: kit.Caution, Title: title, Buttons: again("Replace it…")})
	default:
		f.Hint(ours.Words())
	}
	if ours.Site != "" {
		facts(f, "Name", ours.Name, "Runs as", ours.Account, "Sleep", sleepOf(ours.Service), "Log", ours.LogFile())
	}
}

func sleepOf(s service.Service) string {
	if s.MaySleep {
		return "It lets the computer sleep, as was chosen when it was installed."
	}
	return "It asks the computer to stay awake while a line runs."
}

func (s *Screen) handOver(name string) {
	if err := serviceform.CheckIdle(s.desk); err != nil {
		s.desk.Report(err)
		return
	}
	s.desk.HandOver(name)
}

func (s *Screen) otherServices(f *kit.Form, others []service.Status) {
	s.heading(f, "Services of other sites", "Each site has its own.")
	columns := []kit.Column{{Title: "Site", Share: 1}, {Title: "State", Width: 140}, {Width: 56}}
	table(f, columns, len(others), "", func(i int, cells []kit.Box) {
		other := others[i]
		state := words.Capital(string(other.State))
		if other.SiteGone {
			state = "Site not found"
		}
		write(f, cells, cmp.Or(other.Site, other.Name), state)
		f.Link("Remove", &cells[2], func() { serviceform.Remove(s.desk, other.Service, false) })
	})
}
