package service

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"unicode/utf8"

	"flipdeck/engine"
	"flipdeck/storage/vault"
	"flipdeck/ui/internal/home"
)

// Wish is what a user asks to have run.
type Wish struct {
	Site     string
	Snapshot *engine.Snapshot // of the site
	Home     home.Home
	Version  string
	MaySleep bool
}

// Plan is a service that is yet to be installed, and what that will change.
type Plan struct {
	Service
	Changes  []string
	Cautions []string
}

// Plan works out a site's service. It changes nothing.
func (c *Computer) Plan(ctx context.Context, w Wish) (Plan, error) {
	if err := c.Check(); err != nil {
		return Plan{}, err
	}
	before, err := c.Of(ctx, w.Site)
	if err != nil {
		return Plan{}, err
	}
	s, err := w.service(before.Name)
	if err != nil {
		return Plan{}, err
	}
	if err := checkProgram(c.program); err != nil {
		return Plan{}, err
	}
	p := Plan{Service: s, Cautions: cautions(s)}
	if before.State != Absent {
		p.Changes = append(p.Changes, "The service that this site has now is stopped and replaced.")
	}
	if w.Snapshot.Master != vault.InFile {
		p.Changes = append(p.Changes, "A service cannot open your keyring. If the site's master key is there, "+
			"it first moves to a file in "+s.keys()+", and stays there.")
	}
	if !isInApp(c.program) {
		p.Changes = append(p.Changes, fmt.Sprintf("Flipdeck %s is copied to %s, "+
			"so that moving or deleting this one does not stop the service.", s.Version, c.folderOf(s.Name)))
	}
	p.Changes = append(p.Changes, c.supervisor.changes(s)...)
	const starts = "It starts now, whenever this computer starts, and %.0f s after a failure."
	p.Changes = append(p.Changes, fmt.Sprintf(starts, restartAfter.Seconds()))
	return p, nil
}

func (w Wish) service(name string) (s Service, err error) {
	s = Service{Name: name, MaySleep: w.MaySleep, Version: w.Version}
	s.Site, err = realPath(w.Site)
	if err != nil {
		return s, err
	}
	s.Data, err = realPath(w.Home.Folder)
	if err != nil {
		return s, err
	}
	if !utf8.ValidString(s.Site + s.Data) {
		return s, errors.New("the path of the site or of the data folder is not valid text: rename it")
	}
	s.Account, err = account(s)
	if err != nil {
		return s, err
	}
	var endpoints []string
	for _, n := range w.Snapshot.Networks {
		endpoints = append(endpoints, n.Endpoint)
	}
	s.Groups = portGroups(endpoints)
	return s, nil
}

func isInApp(program string) bool { return strings.Contains(program, ".app/Contents/MacOS/") }

// checkProgram refuses a Mac's app that may not stay where it is, as in Downloads or on a disk image.
func checkProgram(program string) error {
	if isInApp(program) && !strings.HasPrefix(program, "/Applications/") {
		return errors.New("move Flipdeck to Applications first, and open it from there")
	}
	return nil
}

// cautions says why a service may not find its site once the computer has restarted.
func cautions(s Service) (all []string) {
	temporary, _ := realPath(os.TempDir())
	if isWithin(s.Site, temporary, "/tmp", "/var/tmp", "/private/tmp") {
		all = append(all, "The site is in a temporary folder, which the system may empty.")
	}
	if isWithin(s.Site, "/media", "/run/media", "/run/user", "/Volumes") || strings.HasPrefix(s.Site, `\\`) {
		all = append(all, "The site is on a drive that may be connected only while you are signed in.")
	}
	own, err := os.UserHomeDir()
	if err != nil {
		return all
	}
	isGuarded := isWithin(s.Site, own+"/Documents", own+"/Desktop", own+"/Downloads")
	if runtime.GOOS == "darwin" && isGuarded {
		all = append(all, "macOS keeps services out of this folder, unless Flipdeck is given Full Disk Access.")
	}
	if _, err := os.Stat(filepath.Join(own, ".ecryptfs")); err == nil && isWithin(s.Data, own) {
		all = append(all, "Your home folder seems to be encrypted. The service cannot read it until you sign in.")
	}
	return all
}

func isWithin(path string, folders ...string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool {
		inner, err := filepath.Rel(folder, path)
		return err == nil && filepath.IsLocal(inner)
	})
}

// Removal says what removing a service will change.
func (c *Computer) Removal(s Service) []string {
	return []string{
		"The service " + s.Name + " stores what it has collected, stops, and is removed.",
		c.folderOf(s.Name) + " is deleted.",
		"The site, its history and its master key stay as they are.",
	}
}

// FreeKeys moves a site's master key to where a service can read it. A site whose runner cannot be asked, such as an
// older or a stopped service, is left as it is if it has none in the keyring.
func FreeKeys(site engine.Doer) error {
	s := site.Latest()
	cannotBeAsked := s.ReadOnly || s.Away != nil
	if cannotBeAsked && s.Master != vault.InKeyring {
		return nil
	}
	if err := site.Do(engine.KeepMasterInFile{}); err != nil {
		return fmt.Errorf("no service has been installed, since it would lack the site's keys: %w", err)
	}
	return nil
}
