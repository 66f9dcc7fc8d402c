//go:build unix

package service

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/coreos/go-systemd/v22/unit"
)

// systemd runs services on Linux.
type systemd struct{ root root }

func (d systemd) check() error {
	if _, err := os.Stat(d.root.path("/run/systemd/system")); err != nil {
		return errors.New("this computer is not run by systemd: have whatever starts its services run “flipdeck run”")
	}
	return nil
}

func unitName(name string) string { return name + ".service" }

func (d systemd) unitFile(name string) string {
	return d.root.path(filepath.Join("/etc/systemd/system", unitName(name)))
}

func (d systemd) changes(s Service) []string {
	runs := "It runs as " + s.Account + "."
	if len(s.Groups) > 0 {
		runs = fmt.Sprintf("It runs as %s, and joins %s to reach serial ports. Your own groups stay as they are.",
			s.Account, strings.Join(s.Groups, " and "))
	}
	return []string{"systemd gets the service " + d.unitFile(s.Name) + ".", runs}
}

func (d systemd) register(s Service, command []string) error {
	if err := writeFile(d.unitFile(s.Name), 0o644, unit.Serialize(unitOf(s, command))); err != nil {
		return err
	}
	if err := d.control("daemon-reload"); err != nil {
		return err
	}
	return d.control("enable", unitName(s.Name))
}

func unitOf(s Service, command []string) []*unit.UnitOption {
	// systemd expands % in most settings, and $ and \ in a command too.
	text := strings.NewReplacer("%", "%%").Replace
	word := strings.NewReplacer("%", "%%", "$", "$$", `\`, `\\`, `"`, `\"`).Replace
	var words []string
	for _, w := range command {
		words = append(words, `"`+word(w)+`"`)
	}
	option := unit.NewUnitOption
	return []*unit.UnitOption{
		option("Unit", "Description", text(s.description())),
		option("Unit", "After", "network.target nss-user-lookup.target remote-fs.target"),
		option("Unit", "StartLimitIntervalSec", "0"), // it never gives up
		option("Service", "ExecStart", strings.Join(words, " ")),
		option("Service", "User", text(s.Account)),
		option("Service", "SupplementaryGroups", text(strings.Join(s.Groups, " "))),
		option("Service", "NoNewPrivileges", "yes"),
		option("Service", "Restart", "always"),
		option("Service", "RestartSec", restartAfter.String()),
		option("Service", "TimeoutStopSec", stopWithin.String()),
		option("Install", "WantedBy", "multi-user.target"),
	}
}

func (d systemd) unregister(s Service) error {
	if _, err := os.Lstat(d.unitFile(s.Name)); err != nil {
		return nil
	}
	if err := d.control("disable", unitName(s.Name)); err != nil {
		return err
	}
	if err := removeFile(d.unitFile(s.Name)); err != nil {
		return err
	}
	_ = d.control("reset-failed", unitName(s.Name)) // which fails for one that has not
	return d.control("daemon-reload")
}

func (d systemd) start(name string) error { return d.control("start", unitName(name)) }

func (d systemd) stop(name string) error {
	p, err := d.process(context.Background(), name)
	if err != nil || p.state == Absent {
		return err
	}
	return d.control("stop", unitName(name))
}

func (d systemd) process(ctx context.Context, name string) (process, error) {
	const wanted = "--property=LoadState,ActiveState,SubState,MainPID,UnitFileState"
	out, err := d.root.run(ctx, "systemctl", "show", wanted, unitName(name))
	if err != nil {
		return process{}, err
	}
	facts := factsIn(out)
	p := process{state: Stopped, disabled: facts["UnitFileState"] != "enabled"}
	p.id, _ = strconv.Atoi(facts["MainPID"]) // 0 where there is none
	switch {
	case facts["ActiveState"] == "active":
		p.state = Running
	case facts["ActiveState"] == "failed", strings.Contains(facts["SubState"], "auto-restart"):
		p.state = Failing
	case facts["LoadState"] == "not-found":
		p.state = Absent
	}
	return p, nil
}

func (d systemd) control(args ...string) error {
	_, err := d.root.run(context.Background(), "systemctl", args...)
	return err
}
