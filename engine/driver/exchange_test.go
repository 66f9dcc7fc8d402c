package driver_test

import (
	"testing"
	"testing/synctest"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/protocol/scrap"
)

// batch is some bytes that a port hands over, so long after it was made.
type batch struct {
	after time.Duration
	bytes []byte
}

type scriptedPort struct {
	line.Port
	began   time.Time
	batches []batch
}

func (*scriptedPort) Write([]byte) error { return nil }

func (p *scriptedPort) Read(b []byte, deadline time.Time) (int, error) {
	if len(p.batches) == 0 || p.began.Add(p.batches[0].after).After(deadline) {
		time.Sleep(time.Until(deadline))
		return 0, nil
	}
	next := p.batches[0]
	p.batches = p.batches[1:]
	time.Sleep(time.Until(p.began.Add(next.after)))
	return copy(b, next.bytes), nil
}

type untraced struct{ driver.Host }

func (untraced) Tracing() bool { return false }

func newWire(turnaround time.Duration) *driver.Wire[scrap.Frame] {
	w := &driver.Wire[scrap.Frame]{Host: untraced{}}
	w.Line = line.Settings{Endpoint: "port", Baud: 115200, Parity: line.NoParity, StopBits: 1}
	w.Turnaround = turnaround
	w.Scanner.Parse = scrap.Parse
	return w
}

func replyOf(node uint8) []byte {
	return scrap.Frame{Reply: true, Node: node, Data: []byte{0x22, 0x11}}.Append(nil)
}

// askVersion makes an exchange with a node, and returns how many frames came in it.
func askVersion(t *testing.T, w *driver.Wire[scrap.Frame], port line.Port, node uint8) (_ driver.Poll, frames int) {
	request := scrap.Frame{Node: node}
	hear := func(reply scrap.Frame, _ time.Time) bool {
		frames++
		return reply.Node == node
	}
	x := driver.Exchange[scrap.Frame]{Request: request, Bytes: request.Append(nil), Hear: hear}
	p, _, err := w.Exchange(port, x)
	if err != nil || !p.Answered {
		t.Fatalf("node %d: %+v, %v", node, p, err)
	}
	return p, frames
}

func TestALateReplyBeginsTheTurnaroundAgainAndNoiseDoesNot(t *testing.T) {
	const turnaround, answeredAt, lateAt = 50 * time.Millisecond, 5 * time.Millisecond, 30 * time.Millisecond
	var noise []batch
	for at := lateAt; at < 2*time.Second; at += 20 * time.Millisecond {
		noise = append(noise, batch{at, []byte{0xFF}})
	}
	for name, c := range map[string]struct {
		then []batch
		want time.Duration
	}{
		"silence":      {nil, answeredAt + turnaround},
		"noise":        {noise, answeredAt + turnaround},
		"a late reply": {[]batch{{lateAt, replyOf(2)}}, lateAt + turnaround},
	} {
		synctest.Test(t, func(t *testing.T) {
			w := newWire(turnaround)
			port := &scriptedPort{began: time.Now(), batches: append([]batch{{answeredAt, replyOf(1)}}, c.then...)}
			askVersion(t, w, port, 1)
			err := w.Await(port)
			if free := time.Since(port.began); err != nil || free != c.want {
				t.Errorf("with %s the line is free after %v, and not %v: %v", name, free, c.want, err)
			}
		})
	}
}

func TestAFrameThatIsSplitBetweenTwoExchangesIsNotDamage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		late := replyOf(2)
		port := &scriptedPort{began: time.Now(), batches: []batch{
			{5 * time.Millisecond, append(replyOf(1), late[:3]...)},
			{21 * time.Millisecond, append(late[3:], replyOf(3)...)},
		}}
		w := newWire(0)
		askVersion(t, w, port, 1)
		if p, frames := askVersion(t, w, port, 3); p.Damaged || frames != 2 {
			t.Errorf("%d of 2 frames were heard: %+v", frames, p)
		}
	})
}
