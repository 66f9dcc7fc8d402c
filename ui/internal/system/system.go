// Package system is what Flipdeck asks of the computer's desktop: notifications, staying awake, word of a shutdown,
// file choosers, and starting at log-in. Each system's part is in files of its own. None of it starts a script.
package system

import (
	"context"
	"errors"
)

// AppID is the name by which desktops know Flipdeck.
const AppID = "app.flipdeck.Flipdeck"

const (
	appName = "Flipdeck"
	// reason is shown where the system lists what keeps it awake, or holds its shutdown up.
	reason = "Flipdeck is logging"
)

// ErrAbsent means that this computer has no such service, as against one that has failed.
var ErrAbsent = errors.New("this computer has no service for that")

// Desktop is one system's services. Every method may wait, so call them in the background.
type Desktop interface {
	// Notify shows a notification. Its words are shown as they are, whatever they hold.
	Notify(ctx context.Context, title, text string) error
	// Hold has the computer meet a need until release is called.
	Hold(ctx context.Context, need Need) (release func(), err error)
	// Lid returns what closing a laptop's lid does.
	Lid(ctx context.Context) (Lid, error)
	// WatchEnd calls end when the computer shuts down or the user logs off, and holds that up until release is called.
	WatchEnd(ctx context.Context, end func()) (release func(), err error)
	// Choose shows a file chooser until it is answered or ctx ends. It returns "" for Cancel, and touches no file.
	Choose(ctx context.Context, c Choice) (path string, err error)
	// Documents returns the user's folder for documents, which may not exist.
	Documents(ctx context.Context) (string, error)
	// HasTray reports whether the desktop shows tray icons.
	HasTray(ctx context.Context) (bool, error)
	// LogIn returns whether a command is what Flipdeck is started with at log-in.
	LogIn(ctx context.Context, command []string) (LogIn, error)
	// SetLogIn has a command started at log-in, in place of any earlier one. With no command, nothing is.
	SetLogIn(ctx context.Context, command []string) error
}

// Native returns this computer's desktop, with a deadline on every call.
func Native() Desktop { return guarded{&native{}, patience} }

// None is a desktop with no services.
type None struct{}

func (None) Notify(context.Context, string, string) error     { return ErrAbsent }
func (None) Hold(context.Context, Need) (func(), error)       { return nil, ErrAbsent }
func (None) Lid(context.Context) (Lid, error)                 { return Lid{}, ErrAbsent }
func (None) WatchEnd(context.Context, func()) (func(), error) { return nil, ErrAbsent }
func (None) Choose(context.Context, Choice) (string, error)   { return "", ErrAbsent }
func (None) Documents(context.Context) (string, error)        { return "", ErrAbsent }
func (None) HasTray(context.Context) (bool, error)            { return false, nil }
func (None) LogIn(context.Context, []string) (LogIn, error)   { return StartsNothing, nil }
func (None) SetLogIn(context.Context, []string) error         { return ErrAbsent }
