package line

import (
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
	"go.bug.st/serial"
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
		mode, err := unix.IoctlGetTermios(int(near.Fd()), unix.TCGETS)
		if err != nil || mode.Cflag&(unix.CBAUD|unix.CSTOPB|unix.PARODD) != want {
			t.Errorf("the port's flags are %o, %v", mode.Cflag, err)
		}
		if n, err := port.Read(make([]byte, 8), time.Now()); n != 0 || err != nil {
			t.Errorf("a timeout gave %d, %v", n, err)
		}
		_ = far.Close()
		_ = near.Close()
		_, err = port.Read(make([]byte, 8), time.Now().Add(time.Second))
		if err == nil || FaultOf(s, err).Word != "Unplugged" {
			t.Errorf("an unplug gave %v", err)
		}
		_ = port.Close()
	}
}

// throughLibrary opens ports as Windows and macOS do.
type throughLibrary struct{ system }

func (throughLibrary) open(name string, mode *serial.Mode) (device, error) {
	return openWithLibrary(name, mode)
}

func TestAPortThatTakesNoBytesIsLost(t *testing.T) {
	for name, sys := range map[string]system{"own": thisSystem, "library": throughLibrary{thisSystem}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newComputer(t)
			far, near := c.add("ttyS0", t.TempDir())
			s := c.choose(near.Name())
			port, err := dialSerial(t.Context(), sys, s)
			c.check(err)
			c.check(port.Write([]byte("a")))
			got := make([]byte, 8)
			_, err = far.Read(got)
			c.check(err)
			_, err = far.WriteString("b")
			c.check(err)
			if n, err := port.Read(got, time.Now().Add(5*time.Second)); string(got[:n]) != "b" {
				t.Errorf("read %q, %v", got[:n], err)
			}

			c.check(unix.IoctlSetInt(int(near.Fd()), unix.TCXONC, unix.TCOOFF))
			if err := port.Write([]byte("open")); err == nil || FaultOf(s, err).Word != "Stuck" {
				t.Errorf("the write gave %v", err)
			}
			c.check(port.Close())
			c.check(unix.IoctlSetInt(int(near.Fd()), unix.TCXONC, unix.TCOON))
			_, err = near.WriteString("end")
			c.check(err)
			// On Linux only the port's own descriptor can take a write back.
			if n, err := far.Read(got); name == "own" && string(got[:n]) != "end" {
				t.Errorf("%q left late, %v", got[:n], err)
			}
		})
	}
}

func TestAnOpenPortIsBusyEvenToRootAndIsNotInherited(t *testing.T) {
	c := newComputer(t)
	_, near := c.add("ttyS0", t.TempDir())
	s := c.choose(near.Name())
	port, err := Dial(t.Context(), s)
	c.check(err)
	if _, err := Dial(t.Context(), s); err == nil || FaultOf(s, err).Word != "Busy" {
		t.Errorf("a second opening gave %v", err)
	}
	held, err := exec.Command("ls", "-l", "/proc/self/fd/").Output()
	c.check(err)
	if strings.Count(string(held), near.Name()+"\n") > 0 {
		t.Errorf("another program holds %s", held)
	}
	c.check(port.Close())
	port, err = Dial(t.Context(), s)
	c.check(err)
	c.check(port.Close())
}
