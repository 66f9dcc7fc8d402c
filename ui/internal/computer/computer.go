// Package computer is the window's way to the desktop's services, which it asks in the background.
package computer

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"fyne.io/fyne/v2"

	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/system"
)

const sleepPreference = "may sleep"

// Computer is the window together with the desktop that it is on. Its methods are for the window's goroutine, and
// only Release waits.
type Computer struct {
	fyne.Window
	// Desktop waits for its answers, so use it in the background.
	Desktop system.Desktop
	// SleepFault is why the computer may sleep although it has been asked not to.
	SleepFault error

	post   func(func())
	report func(error)
	ctx    context.Context
	cancel context.CancelFunc

	keeper       *system.Keeper
	logging      bool
	documents    string
	unheard      bool // the last notification could not be shown, and that has been told
	closeChooser context.CancelFunc
}

// New starts using a desktop. The function post runs its argument on the window's goroutine, and report tells the
// user of a service that has failed.
func New(window fyne.Window, desktop system.Desktop, post func(func()), report func(error)) *Computer {
	c := &Computer{Window: window, Desktop: desktop, post: post, report: report, closeChooser: func() {}}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	c.keeper = system.Keep(desktop, func(err error) {
		c.then(func() {
			c.SleepFault = err
			c.tell(err)
		})
	})
	c.documents, _ = os.UserHomeDir() // until the desktop has answered
	go func() {
		if folder, err := desktop.Documents(c.ctx); err == nil {
			c.then(func() { c.documents = folder })
		}
	}()
	return c
}

// Of returns the computer that a screen or a dialog has been given as its window.
func Of(window fyne.Window) *Computer { return window.(*Computer) }

// Release gives up all that has been asked of the desktop.
func (c *Computer) Release() {
	c.cancel()
	c.keeper.Close()
}

// then runs a function on the window's goroutine, and redraws.
func (c *Computer) then(do func()) {
	if c.ctx.Err() != nil {
		return
	}
	c.post(func() {
		do()
		kit.Redraw()
	})
}

// tell logs a failure, and shows it unless it is only that the computer has no such service.
func (c *Computer) tell(err error) {
	if err == nil {
		return
	}
	log.Print(err)
	if !errors.Is(err, system.ErrAbsent) {
		c.report(err)
	}
}

// Documents returns the user's folder for documents.
func (c *Computer) Documents() string { return c.documents }

// Lid returns what closing the lid does, as far as the desktop says. Unlike the other methods, it is for a Query.
func (c *Computer) Lid(ctx context.Context) (system.Lid, error) {
	lid, _ := c.Desktop.Lid(ctx) // a lid that is not known has words too
	return lid, nil
}

// Notify shows a desktop notification. Fyne's own would pass its words through PowerShell or AppleScript.
func (c *Computer) Notify(n *fyne.Notification) {
	go func() {
		err := c.Desktop.Notify(c.ctx, n.Title, n.Content)
		c.then(func() {
			if err != nil && !c.unheard {
				c.tell(fmt.Errorf("notifications of alarms cannot be shown: %w", err))
			}
			c.unheard = err != nil
		})
	}()
}

// StaysAwake reports whether the user wants the computer kept from sleep while lines run.
func (c *Computer) StaysAwake() bool { return !fyne.CurrentApp().Preferences().Bool(sleepPreference) }

// SetStaysAwake remembers whether they do, and acts on it.
func (c *Computer) SetStaysAwake(on bool) {
	fyne.CurrentApp().Preferences().SetBool(sleepPreference, !on)
	c.SetLogging(c.logging)
}

// SetLogging says whether any line is running.
func (c *Computer) SetLogging(logging bool) {
	c.logging = logging
	c.keeper.Want(system.NeedOf(logging, !c.StaysAwake()))
}
