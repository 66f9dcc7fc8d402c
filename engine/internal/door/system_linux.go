package door

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

func credentials(socket int) (user uint32, groups []uint32, err error) {
	peer, err := unix.GetsockoptUcred(socket, unix.SOL_SOCKET, unix.SO_PEERCRED)
	if err != nil {
		return 0, nil, err
	}
	groups, err = otherGroups(socket, 64)
	return peer.Uid, append(groups, peer.Gid), err
}

// otherGroups asks for the peer's supplementary groups, with room for some.
func otherGroups(socket, room int) ([]uint32, error) {
	const each = 4
	groups := make([]uint32, room)
	size := uint32(room * each)
	_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(socket), unix.SOL_SOCKET, unix.SO_PEERGROUPS,
		uintptr(unsafe.Pointer(&groups[0])), uintptr(unsafe.Pointer(&size)), 0)
	switch {
	case errno == 0:
		return groups[:size/each], nil
	case errno == unix.ERANGE && int(size/each) > room:
		return otherGroups(socket, int(size/each))
	case errno == unix.ENOPROTOOPT: // before Linux 4.13, only the main group counts
		return nil, nil
	}
	return nil, errno
}

// openToAll sets a socket's mode. It follows no link, which another user of the folder may have put in its place.
func openToAll(path string) error {
	held, err := unix.Open(path, unix.O_PATH|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer func() { _ = unix.Close(held) }() // it only names the socket
	var file unix.Stat_t
	if err := unix.Fstat(held, &file); err != nil {
		return err
	}
	if file.Mode&unix.S_IFMT != unix.S_IFSOCK {
		return errors.New(path + " has been replaced")
	}
	return os.Chmod(fmt.Sprint("/proc/self/fd/", held), 0o666) //nolint:gosec // each peer is checked
}

// addList takes in a file's access control list, if it has one. The group's bit of its mode is then only a mask.
func (p permissions) addList(path string, ownGroup uint32) {
	const (
		header, entrySize                  = 4, 8
		namedUser, owningGroup, namedGroup = 0x02, 0x04, 0x08
		write                              = 0x02
	)
	list := make([]byte, 64<<10) // the most that an attribute holds
	size, err := unix.Getxattr(path, "system.posix_acl_access", list)
	if err != nil || size < header {
		return
	}
	mask := p.groups[ownGroup]
	delete(p.groups, ownGroup)
	for entry := range slices.Chunk(list[header:size], entrySize) {
		may := mask && binary.LittleEndian.Uint16(entry[2:])&write != 0
		id := binary.LittleEndian.Uint32(entry[4:])
		switch binary.LittleEndian.Uint16(entry) {
		case namedUser:
			p.users[id] = may
		case owningGroup:
			p.groups[ownGroup] = p.groups[ownGroup] || may
		case namedGroup:
			p.groups[id] = p.groups[id] || may
		}
	}
}
