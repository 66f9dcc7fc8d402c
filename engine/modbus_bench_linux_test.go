package engine_test

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/engine/sim"
	"flipdeck/protocol/modbus"
	"flipdeck/storage/record"
)

// The sizes of a read of ten registers.
const pacedRequest, pacedReply = 8, 25

// pacedLine carries reads between a client and a device. Bytes take their time, and no frame begins before the
// spec's silence is over, however soon it is sent.
type pacedLine struct {
	client, device *sim.Terminal
	baud           int
	free           time.Time // when the last frame ended
}

// take returns the next frame from an end, or nil if none comes.
func take(from *sim.Terminal, size int, patience time.Duration) []byte {
	frame := make([]byte, size)
	for got, limit := 0, time.Now().Add(patience); got < size; {
		if time.Now().After(limit) {
			return nil
		}
		got += must(from.Read(frame[got:], limit))
	}
	return frame
}

// occupy puts a frame on the wire that has just been sent.
func (l *pacedLine) occupy(frame []byte) {
	silence := max(time.Until(l.free.Add(modbus.FrameGap(l.baud))), 0)
	l.free = time.Now().Add(silence + time.Duration(len(frame))*10*time.Second/time.Duration(l.baud))
}

// carry makes one exchange, and returns when the reply's last byte has been handed over.
func (l *pacedLine) carry(b *testing.B) {
	request := take(l.client, pacedRequest, 30*time.Second)
	if request == nil {
		b.Fatal("the client has stopped")
	}
	l.occupy(request)
	check(l.device.Write(request)) // early, so that the device's own time costs nothing
	reply := take(l.device, pacedReply, 30*time.Second)
	if reply == nil {
		b.Fatalf("no reply to % X", request)
	}
	l.occupy(reply)
	for wait := time.Until(l.free); wait > 0; wait = time.Until(l.free) {
		_ = unix.Nanosleep(new(unix.NsecToTimespec(int64(wait))), nil) // Go's own sleep may last a millisecond more
	}
	l.free = time.Now()
	check(l.client.Write(reply))
}

// cycles are the times from one reply to the next.
type cycles []time.Duration

// run carries reads for a while, after the client's first.
func (l *pacedLine) run(b *testing.B, length time.Duration) (all cycles) {
	l.carry(b)
	for end := time.Now().Add(length); time.Now().Before(end); {
		last := l.free
		l.carry(b)
		all = append(all, l.free.Sub(last))
	}
	return all
}

// drain drops what a client that has ended has left unanswered.
func (l *pacedLine) drain() {
	for take(l.client, 1, 10*time.Millisecond) != nil {
		continue
	}
}

func (c cycles) rate() float64 {
	var total time.Duration
	for _, one := range c {
		total += one
	}
	return float64(len(c)) / total.Seconds()
}

// quick is the time that a tenth of them beat, which other work on the computer changes least.
func (c cycles) quick() time.Duration { return slices.Sorted(slices.Values(c))[len(c)/10] }

// pollFlatOut enters a unit whose ten registers are read with no pause, and closes the site.
func (p *plant) pollFlatOut(l *pacedLine) {
	source := "name = 'ten'\nprotocol = 'modbus'\n"
	for i := range 10 {
		source += fmt.Sprintf("[[register]]\nname = 'r%d'\nnumber = %d\ntype = 'u16'\n", i, 30101+i)
	}
	p.bus.Baud = l.baud
	p.network.Endpoint, p.network.Interval = l.client.Path, 0
	p.startAs(modbusdriver.Name, source, 1)
	check(p.Close())
	p.Engine = nil
	l.drain()
}

func (p *plant) runOn(b *testing.B, l *pacedLine, length time.Duration) cycles {
	command := exec.CommandContext(b.Context(), os.Args[0], "run", "--site", p.path())
	command.Env = []string{asProgram + "=1", "HOME=" + p.folder, "FLIPDECK_HOME=" + p.folder}
	check(command.Start())
	all := l.run(b, length)
	take(l.client, pacedRequest, 30*time.Second) // so it has had the last reply
	check(command.Process.Signal(syscall.SIGTERM))
	check(command.Wait())
	l.drain()
	return all
}

// BenchmarkModbus has `flipdeck run` and libmodbus's client take turns on one line. A register changes at each read.
func BenchmarkModbus(b *testing.B) {
	const turns, turn = 5, 2 * time.Second
	program := buildLibmodbus(b)
	for _, baud := range []int{19200, 115200} {
		b.Run(fmt.Sprint(baud), func(b *testing.B) {
			l := &pacedLine{client: newTerminal(b), device: newTerminal(b), baud: baud}
			program.start(b, "rtu", l.device.Path, 1)
			p := newPlant(b, 1)
			p.pollFlatOut(l)
			var ours, theirs cycles
			for range turns {
				ours = append(ours, p.runOn(b, l, turn)...)
				client := program.start(b, "poll", l.client.Path, 1)
				theirs = append(theirs, l.run(b, turn)...)
				client.kill()
				l.drain()
			}
			p.open()
			if stored, read := len(p.events(1, record.Reading)), len(ours)+turns; stored != read {
				b.Errorf("%d of %d changes are stored", stored, read)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(ours.rate(), "reads/s")
			b.ReportMetric(theirs.rate(), "libmodbus-reads/s")
			b.ReportMetric(100*ours.rate()/theirs.rate(), "%")
			b.ReportMetric(100*theirs.quick().Seconds()/ours.quick().Seconds(), "%-quickest-tenth")
		})
	}
}
