package line

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.bug.st/serial"
)

// driver is a system with one port, any of whose calls can be made to hang.
type driver struct {
	system
	hangs   string
	takes   time.Duration // if set, the call that hangs returns after this
	release chan struct{}
	blocks  bool
	holds   bool // what is written stays in its queue

	mu    sync.Mutex
	calls []string
	times map[string]time.Time
	queue int
}

func withDriver(t *testing.T, test func(*testing.T, *driver, Settings)) {
	synctest.Test(t, func(t *testing.T) {
		d := &driver{release: make(chan struct{}), times: map[string]time.Time{}}
		test(t, d, Settings{Endpoint: "COM3", Baud: 10000, Parity: NoParity, StopBits: 1})
		close(d.release)
		time.Sleep(time.Second)
		if d.count("open") != d.count("close") {
			t.Errorf("the port is left open: %v", d.calls)
		}
	})
}

func (d *driver) call(name string) error {
	d.mu.Lock()
	d.calls = append(d.calls, name)
	d.times[name] = time.Now()
	d.mu.Unlock()
	switch {
	case name != d.hangs:
	case d.takes > 0:
		time.Sleep(d.takes)
	default:
		<-d.release
	}
	return nil
}

func (d *driver) count(name string) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(d.calls), func(call string) bool { return call != name }))
}

func (d *driver) ports(context.Context) ([]PortInfo, error) { return nil, d.call("list") }
func (d *driver) open(string, *serial.Mode) (device, error) { return d, d.call("open") }
func (d *driver) read([]byte, time.Duration) (int, error)   { return 0, d.call("read") }
func (d *driver) queued() int                               { return d.queue }
func (d *driver) drain() error                              { return d.call("drain") }
func (d *driver) mayBlock() bool                            { return d.blocks }
func (d *driver) close() error                              { return d.call("close") }

func (d *driver) write(p []byte, _ time.Duration) (int, error) {
	if d.holds {
		d.queue += len(p)
	}
	return len(p), d.call("write")
}

func (d *driver) setRTS(on bool) error {
	if on {
		return d.call("raise")
	}
	return d.call("lower")
}

func TestEveryCallToAPortHasADeadline(t *testing.T) {
	for _, call := range []string{"list", "open", "lower", "raise", "write", "drain", "read", "close"} {
		withDriver(t, func(t *testing.T, d *driver, s Settings) {
			d.hangs = call
			d.blocks = true
			s.RTS = true
			if call == "list" {
				s.Adapter = "1A86:7523:"
			}
			for try := range 2 {
				began := time.Now()
				port, err := dialSerial(t.Context(), d, s)
				if err == nil {
					err = port.Write([]byte("poll"))
					if err == nil {
						_, err = port.Read(make([]byte, 8), time.Now())
					}
					err = errors.Join(err, port.Close())
				}
				if !errors.Is(err, ErrStuck) || time.Since(began) > 11*time.Second {
					t.Errorf("%s, try %d: %v after %v", call, try, err, time.Since(began))
				}
			}
			holdsThePort := call == "list" || call == "open" || call == "close"
			if holdsThePort && d.count(call) != 1 {
				t.Errorf("%s was called %d times", call, d.count(call))
			}
		})
	}
}

func TestAnOpeningThatHangsDoesNotHoldUpAStop(t *testing.T) {
	withDriver(t, func(t *testing.T, d *driver, s Settings) {
		d.hangs = "open"
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		began := time.Now()
		if _, err := dialSerial(ctx, d, s); err == nil || time.Since(began) > 2*time.Second {
			t.Error(err, time.Since(began))
		}
	})
}

func TestALineThatIsStartedAgainWhileItsPortIsSlowToOpenIsNotStuck(t *testing.T) {
	for _, call := range []string{"list", "open"} {
		withDriver(t, func(t *testing.T, d *driver, s Settings) {
			d.hangs = call
			d.takes = 2 * time.Second
			stopped, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			if port, err := dialSerial(stopped, d, s); err == nil {
				_ = port.Close()
			}
			port, err := dialSerial(t.Context(), d, s)
			if err != nil || port.Close() != nil || d.count(call) != 2 {
				t.Error(call, err, d.calls)
			}
		})
	}
}

func TestBytesThatStayInTheSystemsQueueAreAStuckPort(t *testing.T) {
	for _, holds := range []bool{false, true} {
		withDriver(t, func(t *testing.T, d *driver, s Settings) {
			d.holds = holds
			port, err := dialSerial(t.Context(), d, s)
			for began := time.Now(); err == nil && time.Since(began) < 5*time.Second; {
				err = port.Write([]byte("poll"))
				time.Sleep(time.Second / 10)
			}
			err = errors.Join(err, port.Close())
			if errors.Is(err, ErrStuck) != holds {
				t.Error(holds, err)
			}
		})
	}
}

func TestRTSStaysUpForTheLastByteThoughTheDriverDoesNotWait(t *testing.T) {
	withDriver(t, func(t *testing.T, d *driver, s Settings) {
		s.RTS = true
		port, err := dialSerial(t.Context(), d, s)
		if err == nil {
			err = errors.Join(port.Write(make([]byte, 40)), port.Close())
		}
		if up := d.times["lower"].Sub(d.times["write"]); err != nil || up != 41*time.Millisecond {
			t.Error(up, err)
		}
	})
}

func TestOnlyOffersOfOptionsAreATelnetGreeting(t *testing.T) {
	for first, want := range map[string]bool{
		"\xff\xfb\x03\xff\xfd\x03": true,
		"\xff\xfd\x2c":             true,
		"":                         false,
		"\xff\xfb":                 false,
		"\xff\xfb\x03\x10\x00\x01": false,
		"\xff\xff\x01":             false,
		"\xff\xfb\x99":             false,
	} {
		if isTelnetGreeting([]byte(first)) != want {
			t.Errorf("%x is not %v", first, want)
		}
	}
}
