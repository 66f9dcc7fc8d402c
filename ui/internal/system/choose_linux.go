package system

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"
	"unicode"

	"github.com/godbus/dbus/v5"
)

const (
	portalName    = "org.freedesktop.portal.Desktop"
	portalPath    = "/org/freedesktop/portal/desktop"
	portalRequest = "org.freedesktop.portal.Request"
)

func fileChooser() service {
	return service{portalName, portalPath, "org.freedesktop.portal.FileChooser"}
}

// Choose asks the desktop portal. That has a deadline to take the request, and then the user has all the time.
func (*native) Choose(ctx context.Context, c Choice) (string, error) {
	opening, cancel := context.WithTimeoutCause(ctx, patience, errSilent)
	defer cancel()
	b, err := sessionBus(opening)
	if err != nil {
		return "", err
	}
	defer b.close() // on which the portal closes a chooser that is still open
	signals := b.signals()
	request, err := b.requestChooser(opening, c)
	if err != nil {
		return "", err
	}
	opened := time.Now()
	for {
		select {
		case <-ctx.Done():
			return "", ctx.Err()
		case s, connected := <-signals:
			switch {
			case !connected || isPortalGone(s):
				return "", errors.New("the desktop's file chooser has stopped")
			case s.Path == request && s.Name == portalRequest+".Response":
				return chosenPath(s.Body, time.Since(opened))
			}
		}
	}
}

func isPortalGone(s *dbus.Signal) bool {
	var name, before, now string
	isChange := s.Name == busItself().iface+".NameOwnerChanged" && dbus.Store(s.Body, &name, &before, &now) == nil
	return isChange && now == ""
}

func (b bus) requestChooser(ctx context.Context, c Choice) (request dbus.ObjectPath, err error) {
	const firstWithFolders = 3
	var version uint32
	if err := b.property(ctx, fileChooser(), "version", &version); err != nil {
		return "", err
	}
	if c.Purpose == OpenFolder && version < firstWithFolders {
		return "", ErrAbsent
	}
	// The answer may come before the call returns, so it is listened for first.
	err = errors.Join(
		b.AddMatchSignalContext(ctx, dbus.WithMatchSender(portalName), dbus.WithMatchInterface(portalRequest)),
		b.AddMatchSignalContext(ctx, dbus.WithMatchMember("NameOwnerChanged"), dbus.WithMatchArg(0, portalName)))
	if err != nil {
		return "", err
	}
	method, parent := "OpenFile", ""
	if c.Purpose == SaveFile {
		method = "SaveFile"
	}
	if c.Parent != 0 {
		parent = fmt.Sprintf("x11:%x", c.Parent)
	}
	err = b.call(ctx, fileChooser(), method, &request, parent, c.Title, portalOptions(c))
	return request, err
}

// portalFilter is a filter as the portal takes it. A rule of kind 0 is a pattern of names.
type portalFilter struct {
	Label string
	Rules []portalRule
}

type portalRule struct {
	Kind    uint32
	Pattern string
}

func portalOptions(c Choice) map[string]any {
	options := map[string]any{"current_folder": append([]byte(c.Folder), 0)}
	switch c.Purpose {
	case OpenFolder:
		options["directory"] = true
	case SaveFile:
		options["current_name"] = oneLine(c.Name)
	}
	var filters []portalFilter
	for _, f := range c.filters() {
		var rules []portalRule
		for _, pattern := range f.Patterns {
			rules = append(rules, portalRule{Pattern: inEitherCase(pattern)})
		}
		filters = append(filters, portalFilter{f.Label, rules})
	}
	if filters != nil {
		options["filters"] = filters
	}
	return options
}

// inEitherCase turns *.csv into *.[cC][sS][vV].
func inEitherCase(pattern string) string {
	var either strings.Builder
	for _, r := range pattern {
		if unicode.IsLower(r) {
			fmt.Fprintf(&either, "[%c%c]", r, unicode.ToUpper(r))
		} else {
			either.WriteRune(r)
		}
	}
	return either.String()
}

// chosenPath reads the portal's answer. It has one outcome both for a chooser that could not be shown and for one
// that was dismissed with Escape, so only the time that it took tells them apart.
func chosenPath(body []any, took time.Duration) (string, error) {
	const chosen, endedOtherwise, quickestPerson = 0, 2, time.Second
	var outcome uint32
	var results map[string]dbus.Variant
	if err := dbus.Store(body, &outcome, &results); err != nil {
		return "", err
	}
	if outcome == endedOtherwise && took < quickestPerson {
		return "", errors.New("the desktop's file chooser could not be shown")
	}
	addresses, _ := results["uris"].Value().([]string)
	if outcome != chosen || len(addresses) == 0 {
		return "", nil
	}
	address, err := url.Parse(addresses[0])
	if err != nil || address.Scheme != "file" {
		return "", fmt.Errorf("%s is not a file on this computer", addresses[0])
	}
	return address.Path, nil
}
