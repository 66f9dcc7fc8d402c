package door

import (
	"encoding/binary"
	"errors"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func TestAnAccessControlListDecidesWhoMayWrite(t *testing.T) {
	p := newPlace(t)
	const read, both, nobody = 4, 6, 1<<32 - 1
	const writer, reader, writers = 54321, 54322, 54323
	list := binary.LittleEndian.AppendUint32(nil, 2)
	for _, entry := range [][3]uint32{
		{0x01, both, nobody},
		{0x02, both, writer},
		{0x02, read, reader},
		{0x04, read, nobody},
		{0x08, both, writers},
		{0x10, both, nobody},
		{0x20, read, nobody},
	} {
		list = binary.LittleEndian.AppendUint32(list, entry[0]|entry[1]<<16)
		list = binary.LittleEndian.AppendUint32(list, entry[2])
	}
	if err := unix.Setxattr(p.Site, "system.posix_acl_access", list, 0); err != nil {
		t.Skip("this disk takes no access control list:", err)
	}
	s, _ := siteAt(p.Site)
	for want, all := range map[bool][]identity{
		true:  {{user: writer}, {user: 54329, groups: []uint32{1, writers}}},
		false: {{user: reader, groups: []uint32{writers}}, {user: 54329, groups: []uint32{uint32(os.Getegid())}}},
	} {
		for _, who := range all {
			if peer, err := who.rightsTo(s); peer.MayWrite != want || peer.Owns || err != nil {
				t.Error(who, peer, err)
			}
		}
	}
}

func TestNobodyGetsRightsByReplacingTheSiteAndNoFileIsTakenForASocket(t *testing.T) {
	p := newPlace(t)
	runner, _ := meet(t, p)
	if err := errors.Join(os.Rename(p.Site, p.File), os.WriteFile(p.Site, nil, 0o600)); err != nil {
		t.Fatal(err)
	}
	if _, err := runner.Peer(); err == nil || !strings.Contains(err.Error(), "moved or replaced") {
		t.Error(err)
	}
	if _, err := Listen(p); err == nil || !strings.Contains(err.Error(), "is in the way") {
		t.Error(err)
	}
}
