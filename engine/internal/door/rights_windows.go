package door

import (
	"errors"
	"net"
	"os"
	"runtime"
	"unsafe"

	"golang.org/x/sys/windows"
)

// site is a site's file. Windows lets nobody replace one that is open.
type site struct{ path string }

func siteAt(path string) (site, error) {
	_, err := os.Stat(path)
	return site{path}, err
}

type identity struct {
	token           windows.Token
	user            *windows.SID
	name            string
	isAdministrator bool
}

func advapi(name string) *windows.LazyProc {
	return windows.NewLazySystemDLL("advapi32.dll").NewProc(name)
}

// tokenOf returns the token of a pipe's client.
func tokenOf(conn net.Conn) (token windows.Token, err error) {
	done := make(chan error)
	go func() {
		runtime.LockOSThread() // and never unlocked, so the thread ends here, whoever it then stands for
		if ok, _, err := advapi("ImpersonateNamedPipeClient").Call(uintptr(handleOf(conn))); ok == 0 {
			done <- err
			return
		}
		err := windows.OpenThreadToken(windows.CurrentThread(), windows.TOKEN_QUERY, true, &token)
		done <- errors.Join(err, windows.RevertToSelf())
	}()
	err = <-done
	return token, err
}

func identify(conn net.Conn) (*identity, error) {
	token, err := tokenOf(conn)
	if err != nil {
		return nil, err
	}
	who := &identity{token: token}
	runtime.AddCleanup(who, func(t windows.Token) { _ = t.Close() }, token)
	user, err := token.GetTokenUser()
	if err != nil {
		return nil, err
	}
	administrators, err := windows.CreateWellKnownSid(windows.WinBuiltinAdministratorsSid)
	if err != nil {
		return nil, err
	}
	who.user = user.User.Sid
	who.name = nameOf(who.user)
	who.isAdministrator, err = token.IsMember(administrators)
	return who, err
}

func nameOf(user *windows.SID) string {
	account, domain, _, err := user.LookupAccount("")
	if err != nil {
		return user.String()
	}
	return domain + `\` + account
}

func (who *identity) rightsTo(s site) (Peer, error) {
	defer runtime.KeepAlive(who)
	const parts = windows.OWNER_SECURITY_INFORMATION | windows.GROUP_SECURITY_INFORMATION |
		windows.DACL_SECURITY_INFORMATION
	file, err := windows.GetNamedSecurityInfo(s.path, windows.SE_FILE_OBJECT, parts)
	if err != nil {
		return Peer{}, err
	}
	owner, _, ownerErr := file.Owner()
	own, ownErr := windows.GetCurrentProcessToken().GetTokenUser()
	if err := errors.Join(ownerErr, ownErr); err != nil {
		return Peer{}, err
	}
	p := Peer{Name: who.name, MayRead: who.isAdministrator || who.user.Equals(own.User.Sid)}
	p.Owns = p.MayRead || owner != nil && who.user.Equals(owner)
	p.MayWrite, err = who.mayWrite(file)
	return p, err
}

func (who *identity) mayWrite(file *windows.SECURITY_DESCRIPTOR) (bool, error) {
	const allAccess = windows.STANDARD_RIGHTS_REQUIRED | windows.SYNCHRONIZE | 0x1FF
	mapping := [4]uint32{windows.FILE_GENERIC_READ, windows.FILE_GENERIC_WRITE, windows.FILE_GENERIC_EXECUTE, allAccess}
	var privileges [64]uint32
	size := uint32(unsafe.Sizeof(privileges))
	var granted, allowed uint32
	ok, _, err := advapi("AccessCheck").Call(uintptr(unsafe.Pointer(file)), uintptr(who.token), windows.FILE_WRITE_DATA,
		uintptr(unsafe.Pointer(&mapping)), uintptr(unsafe.Pointer(&privileges)), uintptr(unsafe.Pointer(&size)),
		uintptr(unsafe.Pointer(&granted)), uintptr(unsafe.Pointer(&allowed)))
	if ok == 0 {
		return false, err
	}
	return allowed != 0, nil
}

// UserAmongOthers returns the name of this process's user if others may write to a site too, and otherwise "".
// The system and the administrators do not count, since they are on every file's list.
func UserAmongOthers(path string) string {
	own, ownErr := windows.GetCurrentProcessToken().GetTokenUser()
	file, err := windows.GetNamedSecurityInfo(path, windows.SE_FILE_OBJECT, windows.DACL_SECURITY_INFORMATION)
	if ownErr != nil || err != nil {
		return ""
	}
	list, _, err := file.DACL()
	if err != nil || list == nil { // then anyone may write
		return nameOf(own.User.Sid)
	}
	for i := range uint32(list.AceCount) {
		var entry *windows.ACCESS_ALLOWED_ACE
		if windows.GetAce(list, i, &entry) == nil && letsAnotherWrite(entry, own.User.Sid) {
			return nameOf(own.User.Sid)
		}
	}
	return ""
}

func letsAnotherWrite(entry *windows.ACCESS_ALLOWED_ACE, own *windows.SID) bool {
	const writing = windows.FILE_WRITE_DATA | windows.GENERIC_WRITE | windows.GENERIC_ALL
	if entry.Header.AceType != windows.ACCESS_ALLOWED_ACE_TYPE || entry.Mask&writing == 0 {
		return false
	}
	who := (*windows.SID)(unsafe.Pointer(&entry.SidStart))
	isAlwaysThere := who.IsWellKnown(windows.WinLocalSystemSid) || who.IsWellKnown(windows.WinBuiltinAdministratorsSid)
	return !isAlwaysThere && !who.Equals(own)
}
