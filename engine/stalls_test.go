package engine_test

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/storage/record"
)

// ailingPort is the bus's port, with something else to do before each write.
type ailingPort struct {
	line.Port
	beforeWrite func() error
}

func (p ailingPort) Write(b []byte) error {
	if err := p.beforeWrite(); err != nil {
		return err
	}
	return p.Port.Write(b)
}

// startAiling starts polling a meter through an ailingPort.
func (p *plant) startAiling(beforeWrite func() error) *meter {
	m := p.addMeters(1, 100)[0]
	p.network.Endpoint = "sim://ailing"
	p.dial = func(_ context.Context, s line.Settings) (line.Port, error) {
		port, err := p.bus.Open(s.Baud)
		return ailingPort{Port: port, beforeWrite: beforeWrite}, err
	}
	p.start()
	time.Sleep(2 * time.Second)
	return m
}

func (p *plant) lineStates() string {
	return strings.Join(p.values(0, record.Status, record.FieldState), " ")
}

func TestAPortThatOpensAndStaysStuckIsOneOutage(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		var stuck atomic.Bool
		m := p.startAiling(func() error {
			if !stuck.Load() {
				return nil
			}
			time.Sleep(3 * time.Second)
			return line.ErrStuck
		})
		stuck.Store(true)
		m.measure(5)
		time.Sleep(4 * time.Second)
		for range 60 {
			time.Sleep(time.Second)
			p.expect("the line and its device", []any{p.line().Fault.Word, m.view().Health}, "[Stuck No link]")
		}
		stuck.Store(false)
		time.Sleep(6 * time.Second)
		p.expect("afterwards", []any{m.view().Health, m.audit(), p.lineStates()}, "[Online 0 Open Failed Open]")
	})
}

func TestALineThatIsHeldUpForAnyReasonShowsAsLostAndDoesNotHoldUpClosing(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		var hangs atomic.Bool
		release := make(chan struct{})
		m := p.startAiling(func() error {
			if hangs.Swap(false) {
				<-release
			}
			return nil
		})
		hangs.Store(true)
		time.Sleep(25 * time.Second)
		p.expect("held up", []any{p.line().Fault.Word, m.view().Health}, "[Stuck No link]")
		release <- struct{}{}
		time.Sleep(2 * time.Second)
		p.expect("let go", []any{m.view().Health, p.lineStates()}, "[Online Open Failed Open]")

		hangs.Store(true)
		time.Sleep(time.Second)
		began := time.Now()
		check(p.Close())
		p.expect("closing took", time.Since(began).Truncate(time.Second), "5s")
		close(release)
		time.Sleep(time.Second)
	})
}

func TestALongTimeoutIsNoStallAndDoesNotHoldUpClosing(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.network.Timeout = 5 * time.Second
		p.network.Turnaround = time.Second
		p.network.Interval = 0
		p.addMeters(1, 10)[0].silence(true)
		p.start()
		time.Sleep(2*time.Minute + time.Second)
		p.expect("the line", p.lineStates(), "Open")
		check(p.Do(engine.Retry{}))
		began := time.Now()
		check(p.Close())
		p.expect("closing took under 2 s", time.Since(began) < 2*time.Second, true)
	})
}

func TestTheTimeForAReplyBeginsWhenTheWriteIsOver(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.startAiling(func() error {
			time.Sleep(60 * time.Millisecond) // as switching RTS can take
			return nil
		})
		time.Sleep(5 * time.Second)
		q := m.view().Quality
		p.expect("some answered, and unanswered", []any{q.Answered > 20, q.Unanswered}, "[true 0]")
	})
}

func TestAScanAsksAgainTheAddressAtWhichAGatewayHungUp(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.addNode(6)
		var hungUp atomic.Bool
		p.network.Endpoint = "sim://gateway"
		p.dial = func(_ context.Context, s line.Settings) (line.Port, error) {
			port, err := p.bus.Open(s.Baud)
			return hangingUp{Port: port, did: &hungUp}, err
		}
		p.startAs(profile.SCRAP, "")
		s := must(engine.Search(t.Context(), p, engine.Discover{Network: p.network.ID}))
		p.expect("found", s.Found(), "[6]")
	})
}

// hangingUp is a gateway that hangs up in place of the first answer after a silence.
type hangingUp struct {
	line.Port
	did *atomic.Bool
}

func (p hangingUp) Read(b []byte, deadline time.Time) (int, error) {
	n, err := p.Port.Read(b, deadline)
	if n > 0 && !p.did.Swap(true) {
		return 0, line.ErrIdle
	}
	if n == 0 {
		p.did.Store(false)
	}
	return n, err
}
