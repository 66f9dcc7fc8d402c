// Package service has the system run a site while nobody is signed in: as a unit of systemd, a Windows service or a
// daemon of launchd.
//
// Each service has a folder that only an administrator can change, with a copy of the program and a record of what to
// run. The system is told only of those two, so no path of the user's is ever part of a command line.
package service

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"

	"flipdeck/storage"
)

const recordFile = "service.json"

// Service is the record of one service. Later versions of Flipdeck read it, so its names must stay.
type Service struct {
	Name     string   `json:"name"`
	Site     string   `json:"site"`
	Data     string   `json:"data"` // the data folder of the user who installed it
	Account  string   `json:"account"`
	Groups   []string `json:"groups,omitempty"` // that it has besides its account's
	MaySleep bool     `json:"allow_sleep"`
	Version  string   `json:"version"`
}

var (
	validName = regexp.MustCompile(`^flipdeck-[a-z0-9-]+$`)
	nameWord  = regexp.MustCompile(`[a-z0-9]+`)
)

// nameOf returns a name that every system takes, and that differs for sites of the same name in two folders.
func nameOf(site string) string {
	const mostLetters = 24
	title := strings.ToLower(strings.TrimSuffix(filepath.Base(site), storage.Extension))
	words := strings.Join(nameWord.FindAllString(title, -1), "-")
	words = words[:min(len(words), mostLetters)]
	sum := sha256.Sum256([]byte(site))
	return fmt.Sprintf("%s-%x", strings.TrimSuffix("flipdeck-"+words, "-"), sum[:4])
}

// Read reads a service's record.
func Read(path string) (s Service, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return s, err
	}
	if err := json.Unmarshal(data, &s); err != nil {
		return s, fmt.Errorf("%s is damaged (%w): install the service again", path, err)
	}
	return s, nil
}

// LogFile returns where the service writes what happens.
func (s Service) LogFile() string { return filepath.Join(s.logs(), s.Name+".log") }

func (s Service) logs() string { return filepath.Join(s.Data, "logs") }
func (s Service) keys() string { return filepath.Join(s.Data, "keys") }

// waitingFile exists from the start of the service until it has its site.
func (s Service) waitingFile() string { return filepath.Join(s.logs(), s.Name+".waiting") }

// description is how the system's own lists show the service.
func (s Service) description() string {
	return fmt.Sprintf("Flipdeck logs “%s”", strings.Map(visible, s.Site))
}

// realPath returns the one path of a file that may be reached by several.
func realPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target, nil
	}
	return path, nil
}

func visible(r rune) rune {
	if unicode.IsGraphic(r) {
		return r
	}
	return ' '
}
