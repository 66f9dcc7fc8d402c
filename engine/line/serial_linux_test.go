package line

import (
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
)

func TestEverySettingIsAppliedAtEachOpeningAndAnUnplugIsAnError(t *testing.T) {
	for range 2 { // a replugged adapter is a new device with default settings
		far, near, err := pty.Open()
		if err != nil {
			t.Fatal(err)
		}
		s := Settings{Endpoint: near.Name(), Baud: 4800, Parity: OddParity, StopBits: 2}
		port, err := Dial(t.Context(), s)
		if err != nil {
			t.Fatal(err)
		}
		const want = unix.B4800 | unix.CSTOPB | unix.PARODD
		if mode, err := unix.IoctlGetTermios(int(near.Fd()), unix.TCGETS); err != nil || mode.Cflag&(unix.CBAUD|unix.CSTOPB|unix.PARODD) != want {
			t.Errorf("the port's flags are %o, %v", mode.Cflag, err)
		}
		if n, err := port.Read(make([]byte, 8), time.Now()); n != 0 || err != nil {
			t.Errorf("a timeout gave %d, %v", n, err)
		}
		_, _ = far.Close(), near.Close()
		if _, err := port.Read(make([]byte, 8), time.Now().Add(time.Second)); err == nil || FaultOf(s, err).Word != "Unplugged" {
			t.Errorf("an unplug gave %v", err)
		}
		_ = port.Close()
	}
}
