//go:build linux || darwin

package system

import "context"

func (*native) LogIn(_ context.Context, command []string) (LogIn, error) {
	entry, err := logInEntry()
	if err != nil {
		return StartsNothing, err
	}
	return entry.state(command)
}

func (*native) SetLogIn(_ context.Context, command []string) error {
	entry, err := logInEntry()
	if err != nil {
		return err
	}
	return entry.set(command)
}
