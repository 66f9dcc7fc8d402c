package bell

import (
	"context"
	"errors"
	"unsafe"

	"golang.org/x/sys/windows"
)

var playSound = windows.NewLazySystemDLL("winmm.dll").NewProc("PlaySoundW")

func play(ctx context.Context, wave []byte) error {
	const noDefault, inMemory = 0x2, 0x4
	if err := playSound.Find(); err != nil {
		return err
	}
	played := make(chan bool, 1)
	go func() {
		result, _, _ := playSound.Call(uintptr(unsafe.Pointer(&wave[0])), 0, noDefault|inMemory)
		played <- result != 0
	}()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case ok := <-played:
		if !ok {
			return errors.New("the computer has no speaker that works")
		}
		return nil
	}
}
