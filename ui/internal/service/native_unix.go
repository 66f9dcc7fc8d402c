//go:build unix

package service

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

const programFile = "flipdeck"

func native(prompt Prompt) (*Computer, error) {
	r := root(os.Getenv("FLIPDECK_SERVICE_ROOT"))
	c := &Computer{supervisor: systemd{r}, folder: r.path("/usr/local/libexec/flipdeck"), elevate: r.viaPkexec}
	if runtime.GOOS == "darwin" {
		c = &Computer{supervisor: launchd{r}, folder: r.path("/Library/Flipdeck"), elevate: r.viaOsascript}
	}
	if prompt == InTerminal {
		c.elevate = r.viaSudo
	}
	if os.Geteuid() == 0 && r == "" {
		c.elevate = nil
	}
	return c, nil
}

// supervised runs work. The system stops a service by a signal, which ends ctx.
func supervised(ctx context.Context, _ string, work func(context.Context) error) error {
	return work(ctx)
}

// account returns the user who asks for a service, if the site is one that they can run.
func account(s Service) (string, error) {
	info, err := os.Stat(s.Site)
	if err != nil {
		return "", err
	}
	isAnothers := info.Sys().(*syscall.Stat_t).Uid != 0
	if os.Geteuid() == 0 && isAnothers {
		return "", fmt.Errorf("%s and its keys are not root's: give this command as their owner, without sudo, "+
			"and it asks for the password itself", s.Site)
	}
	for _, path := range []string{s.Site, filepath.Dir(s.Site)} {
		if err := unix.Access(path, unix.W_OK); err != nil {
			return "", fmt.Errorf("the service would run as you, and you cannot write to %s: %w", path, err)
		}
	}
	me, err := user.Current()
	if err != nil {
		return "", fmt.Errorf("the service would run as you, and your account has no name: %w", err)
	}
	return me.Username, nil
}

// portGroups returns the usual group of serial ports, for adapters to come, and the groups of those in use.
func portGroups(endpoints []string) (groups []string) {
	if runtime.GOOS == "darwin" {
		return nil // its ports are open to all
	}
	for _, usual := range []string{"dialout", "uucp"} {
		if _, err := user.LookupGroup(usual); err == nil {
			groups = append(groups, usual)
			break
		}
	}
	for _, endpoint := range endpoints {
		if group := groupOfPort(endpoint); group != "" && !slices.Contains(groups, group) {
			groups = append(groups, group)
		}
	}
	return groups
}

// groupOfPort returns "" for anything but a serial port: a site may name any file, and must not gain its group by that.
func groupOfPort(endpoint string) string {
	path, err := filepath.EvalSymlinks(endpoint)
	if err != nil || !strings.HasPrefix(path, "/dev/tty") {
		return ""
	}
	info, err := os.Stat(path)
	if err != nil || info.Mode()&fs.ModeCharDevice == 0 {
		return ""
	}
	group, err := user.LookupGroupId(strconv.Itoa(int(info.Sys().(*syscall.Stat_t).Gid)))
	if err != nil || group.Gid == "0" || group.Name == "tty" {
		return ""
	}
	return group.Name
}
