//go:build unix

package line

import (
	"os"
	"os/user"
	"strconv"
	"syscall"
)

// groupOf returns the group that owns a port, or the usual one.
func groupOf(port string) string {
	if info, err := os.Stat(port); err == nil {
		if stat, ok := info.Sys().(*syscall.Stat_t); ok && stat.Gid != 0 {
			if group, err := user.LookupGroupId(strconv.Itoa(int(stat.Gid))); err == nil {
				return group.Name
			}
		}
	}
	return "dialout"
}
