package modbus

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/secret"
	"flipdeck/engine/profile"
	"flipdeck/protocol/modbus"
)

const (
	// readBackTries is how often a write is read back before that is given up. A device may take a moment to show it.
	readBackTries = 5
	// A bit is written by reading its register and sending that back changed, in the very next exchange. If the line is
	// held up for longer than othersFreshFor between the two, the register is read again.
	othersFreshFor = time.Second
)

// job is a command on its way. Each of its writes is sent once, and then read back.
type job struct {
	*driver.Command
	writing
	sent     bool // some write has been
	checking bool // steps[0] has been sent
	acked    bool // and the device has said that it took it
	tries    int
	said     []string

	others   uint16    // what the device had in the register of steps[0], if that writes bits
	othersAt time.Time // zero until that has been read

	identity modbus.Identity // of a command that asks for it
	asking   modbus.Request
}

func (u *unit) takeCommand() {
	c := u.host.TakeCommand(u.stream)
	if c == nil {
		return
	}
	u.job = &job{Command: c}
	if w, writes := c.Plan.(writing); writes {
		u.job.writing = w
	} else {
		u.job.identity, u.job.asking = modbus.Identity{}, modbus.Identify(u.id, modbus.Basic)
	}
}

func (u *unit) settle(fate driver.Fate, says ...string) {
	answer := strings.Join(append(u.job.said, says...), "; ")
	u.host.Settle(u.job.Command, driver.Outcome{Fate: fate, Answer: answer})
	if u.job.sent { // the profile's values are read and logged now, whatever the interval and the deadbands
		u.log.raw = nil
	}
	u.job = nil
}

// abandon ends any command that is under way.
func (u *unit) abandon() {
	switch j := u.job; {
	case j == nil:
	case j.acked && len(j.steps) == 1:
		u.settle(driver.Delivered, "it could not be read back")
	case j.checking:
		u.settle(driver.InDoubt, j.unsent(1)...)
	case j.sent:
		u.settle(driver.InDoubt, j.unsent(0)...)
	default:
		u.settle(driver.Expired)
	}
}

// unsent names the steps from one on, where a command of several ends before them.
func (j *job) unsent(from int) []string {
	var names []string
	for _, s := range j.steps[from:] {
		for _, i := range s.points {
			names = append(names, j.profile.Points[i].Name)
		}
		if s.points == nil {
			names = append(names, s.Number())
		}
	}
	if names == nil {
		return nil
	}
	return []string{"not sent: " + strings.Join(names, ", ")}
}

// next returns the job's next request, unless it has ended the job.
func (j *job) next(u *unit, now time.Time) (query, bool) {
	switch {
	case j.checking:
		return j.read(u, j.checked), true
	case j.Stale(now):
		u.abandon()
		return query{}, false
	case j.identity != nil:
		return j.identify(u), true
	case j.steps[0].points != nil && j.profile.Source != u.profile.Source:
		u.settle(driver.Refused, append([]string{"the profile has changed meanwhile"}, j.unsent(0)...)...)
		return query{}, false
	}
	write := j.write(u)
	if j.steps[0].mask == 0 {
		return write, true
	}
	if u.pairing.ReadyAt(write.Request, true).After(now) { // it is held back, and the read must come after that wait
		j.othersAt = time.Time{}
		return write, true
	}
	if j.hasOtherBits(now) {
		return write, true
	}
	return j.read(u, j.readOthers), true
}

func (j *job) identify(u *unit) query {
	return query{Request: j.asking, optional: true, then: func(a answer, _ time.Time) {
		if !a.came {
			u.settle(driver.Refused, "the device does not answer this question, as many do not")
			return
		}
		next, more, err := j.identity.Add(j.asking, a.reply)
		j.asking = next
		switch {
		case err != nil:
			u.settle(driver.Refused, err.Error())
		case !more:
			u.view.Identity = spellIdentity(j.identity)
			u.show()
			u.settle(driver.Delivered, u.view.Identity)
		}
	}}
}

func (j *job) read(u *unit, then func(*unit, answer, time.Time)) query {
	s := j.steps[0]
	return query{
		Request: modbus.Read(u.id, s.Place, s.Count),
		fresh:   true,
		then:    func(a answer, now time.Time) { then(u, a, now) },
	}
}

func (j *job) write(u *unit) query {
	s := j.steps[0]
	values := s.values
	if s.mask != 0 {
		values = []uint16{j.others&^s.mask | values[0]}
	}
	request := modbus.Write(u.id, s.Place, values...)
	if s.ByMany || writesOption.Of(u.network) == byMany {
		request = modbus.WriteMany(u.id, s.Place, values...)
	}
	return query{Request: request, fresh: true, then: func(a answer, _ time.Time) { j.written(u, request, a) }}
}

// hasOtherBits reports whether the job has read a register, and has yet to send it back.
func (j *job) hasOtherBits(now time.Time) bool {
	hasRead := !j.checking && !j.othersAt.IsZero()
	return hasRead && now.Sub(j.othersAt) < othersFreshFor
}

func (j *job) readOthers(u *unit, a answer, now time.Time) {
	switch {
	case !a.came: // it is asked again until the command expires
	case a.refusal.MeansBusy():
		u.quietUntil = now.Add(busyRest)
	case a.refusal != 0:
		why := fmt.Sprintf("the other bits of %s cannot be read: %v", j.steps[0].Number(), a.refusal)
		u.settle(driver.Refused, append([]string{why}, j.unsent(0)...)...)
	default:
		j.others, j.othersAt = a.values[0], now
	}
}

// leavesDoubt reports whether a write that was refused so may have taken effect all the same.
func leavesDoubt(r modbus.Refusal) bool {
	return r == modbus.StillWorking || r == modbus.DeviceFailure || r == modbus.NoAnswer
}

func (j *job) written(u *unit, request modbus.Request, a answer) {
	j.sent = true
	if a.refusal != 0 && !leavesDoubt(a.refusal) {
		why := a.refusal.Error()
		if a.refusal == modbus.NoSuchFunction && request.Function < modbus.WriteCoils {
			why += ": set its network to write by function 15 or 16"
		}
		u.settle(driver.Refused, append([]string{why}, j.unsent(1)...)...)
		return
	}
	if a.refusal != 0 {
		j.said = append(j.said, a.refusal.Error())
	}
	j.checking, j.tries = true, 0
	j.acked = a.came && a.refusal == 0
	if touches(j.profile, request, isWriteOnly) {
		j.unchecked(u)
	}
}

// checked takes the read-back of a write. That also settles a write whose own reply was lost.
func (j *job) checked(u *unit, a answer, now time.Time) {
	j.tries++
	hasValues := a.came && a.refusal == 0
	isFinal := a.came && a.refusal != 0 && !a.refusal.MeansBusy()
	if hasValues && u.round != nil {
		u.round.amend(j.steps[0].Place, a.values)
	}
	switch {
	case hasValues && j.steps[0].isIn(a.values):
		j.advance(u, "read back "+j.spell(a.values))
	case j.tries < readBackTries && !isFinal:
		if a.came {
			u.quietUntil = now.Add(busyRest)
		}
	case hasValues:
		u.settle(driver.InDoubt, append([]string{"it reads back as " + j.spell(a.values)}, j.unsent(1)...)...)
	default:
		j.unchecked(u)
	}
}

// isIn reports whether some entries are as the step has written them.
func (s step) isIn(entries []uint16) bool {
	if s.mask != 0 {
		return entries[0]&s.mask == s.values[0]
	}
	return slices.Equal(entries, s.values)
}

func (j *job) unchecked(u *unit) {
	if j.acked {
		j.advance(u, j.steps[0].Number()+" cannot be read back")
	} else {
		u.settle(driver.InDoubt, j.unsent(1)...)
	}
}

func (j *job) advance(u *unit, says string) {
	j.othersAt = time.Time{}
	j.steps = j.steps[1:]
	j.said = append(j.said, says)
	j.checking, j.acked = false, false
	if len(j.steps) == 0 {
		u.settle(driver.Delivered)
	}
}

// spell puts the entries of the first step into words.
func (j *job) spell(entries []uint16) string {
	s := j.steps[0]
	if touches(j.profile, modbus.Read(0, s.Place, s.Count), (*profile.Point).IsSecret) {
		return secret.Hidden
	}
	if s.points == nil {
		return fmt.Sprint(entries[0])
	}
	var parts []string
	for _, i := range s.points {
		parts = append(parts, j.profile.Points[i].Decode(RegistersOf(j.profile)[i].bytesOf(entries)).String())
	}
	if changed := (entries[0] ^ j.others) &^ s.mask; s.mask != 0 && changed != 0 {
		parts = append(parts, fmt.Sprintf("and other bits of %s have changed (%016b)", s.Number(), changed))
	}
	return strings.Join(parts, ", ")
}
