// Package serviceform is the dialogs that install and remove a site's service. Each says first what it will change.
package serviceform

import (
	"context"
	"errors"
	"slices"

	"flipdeck/engine"
	"flipdeck/ui/internal/computer"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/service"
)

const (
	width  = 640
	asking = "Waiting for an administrator's permission, and then for the service"
)

// Install offers to install the site's service, or to replace it.
func Install(d *desk.Desk) {
	wish := service.Wish{
		Site:     d.History.Path(),
		Snapshot: d.Snapshot,
		Home:     d.Home,
		Version:  d.Version,
		MaySleep: !computer.Of(d.Window).StaysAwake(),
	}
	d.Go(func(ctx context.Context) func() {
		c, err := service.This(service.OnDesktop)
		if err != nil {
			return func() { d.Report(err) }
		}
		plan, err := c.Plan(ctx, wish)
		if err != nil {
			return func() { d.Report(err) }
		}
		return func() { showPlan(d, c, plan) }
	})
}

func showPlan(d *desk.Desk, c *service.Computer, plan service.Plan) {
	job := &forms.Job{Then: func() { d.HandOver(plan.Name) }}
	dialog := &kit.Dialog{Title: "Keep logging when nobody is signed in?", Width: width, Busy: job.Running}
	dialog.Body = func(f *kit.Form) {
		f.Say("The system will run " + d.Name + " as a service, and this window will work with that. " +
			"It needs an administrator's permission, and makes these changes:")
		list(f, plan.Changes)
		for _, caution := range plan.Cautions {
			f.Notice(kit.Banner{Tone: kit.Caution, Title: caution})
		}
		placeJob(f, job)
	}
	dialog.Action("Install the service", func() error {
		if err := CheckIdle(d); err != nil {
			return err
		}
		job.Start(d, dialog, asking, func(ctx context.Context, _ func(float64)) (string, error) {
			if err := service.FreeKeys(d.Engine()); err != nil {
				return "", err
			}
			return "The service has been installed.", c.Install(ctx, plan)
		})
		return nil
	})
	dialog.Show(nil)
}

// Remove offers to remove a service. If it is the open site's, the window then runs that.
func Remove(d *desk.Desk, s service.Service, isOurs bool) {
	c, err := service.This(service.OnDesktop)
	if err != nil {
		d.Report(err)
		return
	}
	job := &forms.Job{}
	after := "Its site will be logged only while you run it. "
	if isOurs {
		job.Then = d.TakeBack
		after = "This window will run " + d.Name + ", which is then logged only while you are signed in. "
	}
	dialog := &kit.Dialog{Title: "Remove the service?", Width: width, Busy: job.Running}
	dialog.Body = func(f *kit.Form) {
		f.Say(after + "It needs an administrator's permission, and makes these changes:")
		list(f, c.Removal(s))
		placeJob(f, job)
	}
	dialog.Action("Remove the service", func() error {
		if err := CheckIdle(d); err != nil && isOurs {
			return err
		}
		job.Start(d, dialog, asking, func(ctx context.Context, _ func(float64)) (string, error) {
			return "The service has been removed.", c.Remove(ctx, s)
		})
		return nil
	})
	dialog.Show(nil)
}

// CheckIdle returns an error if the site is in the middle of something that a change of hands would cut short.
func CheckIdle(d *desk.Desk) error {
	isBusy := func(n engine.Network) bool {
		isUpdating := n.Update != nil && !n.Update.Over
		isSearching := n.Search != nil && !n.Search.Over
		return isUpdating || isSearching
	}
	if i := slices.IndexFunc(d.Networks, isBusy); i >= 0 {
		return errors.New("a search or a software update is under way on " + d.Networks[i].Name + ": let it end first")
	}
	return nil
}

func placeJob(f *kit.Form, job *forms.Job) {
	if job.Place(f) {
		f.Hint("To stop, cancel the system's prompt. Once that is answered, Cancel here only stops waiting.")
	}
}

func list(f *kit.Form, items []string) {
	const indent = 20
	for _, item := range items {
		f.Left("•", kit.At(f.X+4, f.Y, indent, 18), kit.Plain(kit.Body), f.Muted)
		inner := f.Form(kit.At(f.X+indent, f.Y, f.W-indent, 0))
		inner.Say(item)
		f.CutTop(inner.Y - f.Y - 4)
	}
	f.CutTop(4)
}
