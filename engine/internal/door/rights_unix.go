//go:build unix

package door

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/user"
	"slices"
	"syscall"
)

// site is a site's file as it was when the door was opened.
type site struct {
	path string
	file fs.FileInfo
}

// siteAt does not open the file: closing it again would drop SQLite's locks.
func siteAt(path string) (site, error) {
	file, err := os.Stat(path)
	return site{path, file}, err
}

type identity struct {
	user   uint32
	groups []uint32
	name   string
}

func identify(conn net.Conn) (*identity, error) {
	raw, err := conn.(*net.UnixConn).SyscallConn()
	if err != nil {
		return nil, err
	}
	who := &identity{}
	var askErr error
	err = raw.Control(func(socket uintptr) { who.user, who.groups, askErr = credentials(int(socket)) })
	if err := errors.Join(err, askErr); err != nil {
		return nil, err
	}
	who.name = nameOf(who.user)
	return who, nil
}

func nameOf(id uint32) string {
	if u, err := user.LookupId(fmt.Sprint(id)); err == nil {
		return u.Username
	}
	return fmt.Sprint("user ", id)
}

func (who *identity) rightsTo(s site) (Peer, error) {
	now, err := os.Stat(s.path)
	if err != nil || !os.SameFile(now, s.file) { // whoever put another file there would own that
		return Peer{}, fmt.Errorf("%s has been moved or replaced while it was running", s.path)
	}
	file := now.Sys().(*syscall.Stat_t)
	isRoot := who.user == 0
	p := Peer{Name: who.name, MayRead: isRoot || int(who.user) == os.Geteuid()}
	p.Owns = p.MayRead || who.user == file.Uid
	p.MayWrite = isRoot || who.mayWrite(permissionsOf(s.path, now))
	return p, nil
}

// permissions say who may write a file.
type permissions struct {
	users, groups map[uint32]bool
	others        bool
}

func permissionsOf(path string, info fs.FileInfo) permissions {
	file, mode := info.Sys().(*syscall.Stat_t), info.Mode()
	p := permissions{
		users:  map[uint32]bool{},
		groups: map[uint32]bool{file.Gid: mode&0o020 != 0},
		others: mode&0o002 != 0,
	}
	p.addList(path, file.Gid)
	p.users[file.Uid] = mode&0o200 != 0
	return p
}

// mayWrite decides as the system does: by the user's own entry, or else by any of their groups', or else as for others.
func (who *identity) mayWrite(p permissions) bool {
	if may, isNamed := p.users[who.user]; isNamed {
		return may
	}
	hasEntry := func(group uint32) bool {
		_, has := p.groups[group]
		return has
	}
	if !slices.ContainsFunc(who.groups, hasEntry) {
		return p.others
	}
	return slices.ContainsFunc(who.groups, func(group uint32) bool { return p.groups[group] })
}

// UserAmongOthers returns the name of this process's user if others may write to a site too, and otherwise "".
func UserAmongOthers(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return ""
	}
	own := uint32(os.Geteuid())
	isPrivate := info.Sys().(*syscall.Stat_t).Uid == own && info.Mode()&0o022 == 0
	if isPrivate {
		return ""
	}
	return nameOf(own)
}
