package door

import "golang.org/x/sys/unix"

func credentials(socket int) (user uint32, groups []uint32, err error) {
	peer, err := unix.GetsockoptXucred(socket, unix.SOL_LOCAL, unix.LOCAL_PEERCRED)
	if err != nil {
		return 0, nil, err
	}
	return peer.Uid, peer.Groups[:peer.Ngroups], nil
}

// openToAll sets a socket's mode. It follows no link, which another user of the folder may have put in its place.
func openToAll(path string) error {
	return unix.Fchmodat(unix.AT_FDCWD, path, 0o666, unix.AT_SYMLINK_NOFOLLOW)
}

// addList adds nothing: on macOS only a file's mode counts here.
func (permissions) addList(string, uint32) {}
