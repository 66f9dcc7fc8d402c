//go:build unix && !linux && !darwin

package door

import "errors"

func credentials(int) (user uint32, groups []uint32, err error) { return 0, nil, errors.ErrUnsupported }

func openToAll(string) error { return errors.ErrUnsupported }

func (permissions) addList(string, uint32) {}
