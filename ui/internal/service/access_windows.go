package service

import (
	"crypto/sha1"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf16"

	"golang.org/x/sys/windows"
)

// setAccess gives a service's account its folders, or takes them back. It reaches their files, and no folder in them.
func setAccess(s Service, mode windows.ACCESS_MODE) error {
	if s.Site == "" { // its record has been lost
		return nil
	}
	sid, err := windows.StringToSid(serviceSID(s.Name))
	if err != nil {
		return err
	}
	entry := windows.EXPLICIT_ACCESS{
		AccessPermissions: windows.FILE_GENERIC_READ | windows.FILE_GENERIC_WRITE | windows.DELETE,
		AccessMode:        mode,
		Inheritance:       windows.OBJECT_INHERIT_ACE | windows.NO_PROPAGATE_INHERIT_ACE,
		Trustee: windows.TRUSTEE{
			TrusteeForm:  windows.TRUSTEE_IS_SID,
			TrusteeValue: windows.TrusteeValueFromSID(sid),
		},
	}
	for _, folder := range []string{filepath.Dir(s.Site), s.keys(), s.logs()} {
		err := amendAccess(folder, entry)
		isGone := mode == windows.REVOKE_ACCESS && errors.Is(err, fs.ErrNotExist)
		if err != nil && !isGone {
			return fmt.Errorf("the permissions of %s cannot be changed: %w", folder, err)
		}
	}
	return nil
}

func amendAccess(folder string, entry windows.EXPLICIT_ACCESS) error {
	const kind, part = windows.SE_FILE_OBJECT, windows.DACL_SECURITY_INFORMATION
	descriptor, err := windows.GetNamedSecurityInfo(folder, kind, part)
	if err != nil {
		return err
	}
	list, _, err := descriptor.DACL()
	if list == nil || errors.Is(err, windows.ERROR_OBJECT_NOT_FOUND) {
		return nil // it is open to all, as on FAT, and a list would shut the user out
	}
	list, err = windows.ACLFromEntries([]windows.EXPLICIT_ACCESS{entry}, list)
	if err != nil {
		return err
	}
	return windows.SetNamedSecurityInfo(folder, kind, part, nil, nil, list, nil)
}

// serviceSID works out the identifier of a service's account, which cannot be looked up once the service has gone.
func serviceSID(name string) string {
	letters, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune(strings.ToUpper(name))))
	sum := sha1.Sum(letters)
	sid := "S-1-5-80"
	for part := range slices.Chunk(sum[:], 4) {
		sid += fmt.Sprint("-", binary.LittleEndian.Uint32(part))
	}
	return sid
}
