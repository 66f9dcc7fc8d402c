package scrap

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/secret"
	"flipdeck/engine/profile"
	"flipdeck/protocol/scrap"
	"flipdeck/storage/record"
)

// The commands, and the arguments of the last.
const (
	Write   = "write" // takes cell=value, or INDEX=HEX
	Version = "version"
	User    = "user"
	Code    = "command"
	Data    = "data"
)

// readBackTries is how often a write is read back before that is given up.
const readBackTries = 4

func compose(o driver.Order) (*driver.Command, error) {
	c := &driver.Command{Name: o.Name}
	switch o.Name {
	case Write:
		return c, composeWrite(c, driver.Device{Profiles: o.Profiles}.Profile(), o.Arguments)
	case Version:
		c.Plan = []scrap.Frame{{}}
		return c, o.Arguments.Only(o.Name)
	case User:
		code, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(o.Arguments[Code]), "0x"), 16, 8)
		if err != nil || scrap.Command(code) < scrap.FirstUser || scrap.Command(code) > scrap.LastUser {
			return nil, fmt.Errorf("%q is not a user command: give %s=3 to %[2]s=F", o.Arguments[Code], Code)
		}
		if c.Bytes, err = parseHex(o.Arguments[Data]); err == nil && len(c.Bytes) > scrap.MaxData {
			err = fmt.Errorf("a command takes at most %d bytes", scrap.MaxData)
		}
		c.Plan = []scrap.Frame{{Command: scrap.Command(code), Data: c.Bytes}}
		c.Values = []record.Value{record.TextValue(Code, fmt.Sprintf("%X", code)), record.TextValue(Data, hex.EncodeToString(c.Bytes))}
		return c, cmp.Or(err, o.Arguments.Only(o.Name, Code, Data))
	}
	return nil, fmt.Errorf("a SCRAP node has no command %q: it has %s, %s and %s", o.Name, Write, Version, User)
}

func parseHex(text string) ([]byte, error) {
	b, err := hex.DecodeString(strings.NewReplacer(" ", "", ":", "").Replace(text))
	if err != nil {
		return nil, fmt.Errorf("%q is not bytes in hex, such as 0A 1F", text)
	}
	return b, nil
}

// composeWrite makes one request for each run of neighbouring cells.
func composeWrite(c *driver.Command, p *profile.Profile, given profile.Arguments) error {
	var table scrap.Table
	for _, name := range slices.Sorted(maps.Keys(given)) {
		first, b, value, err := encode(p, name, given[name])
		if err == nil {
			_, err = scrap.WriteRequest(0, first, b)
		}
		if err == nil && slices.Contains(table.Known[first:][:len(b)], true) {
			err = errors.New("it overlaps another cell of this write")
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		table.Put(first, b)
		if touchesSecret(p, scrap.SpanOf(first, len(b))) {
			value, c.Secret = record.TextValue(value.Name, secret.Hidden), true
		}
		c.Values = append(c.Values, value)
	}
	if len(given) == 0 {
		return errors.New("write needs a cell and its value, such as setpoint=65.5 or 0x20=028F")
	}
	var requests []scrap.Frame
	c.Bytes = table.Pack()
	for first, values := range table.Runs() {
		request, err := scrap.WriteRequest(0, first, values)
		if err != nil {
			return err
		}
		requests = append(requests, request)
	}
	c.Plan = requests
	return nil
}

func encode(p *profile.Profile, name, text string) (first uint8, b []byte, v record.Value, err error) {
	var names []string
	for _, c := range p.Cells {
		if c.Name == name && !c.Access.Writable() {
			return 0, nil, v, errors.New("the profile says that it is read-only")
		}
		if c.Name == name {
			b, input := c.Encode(text)
			return c.First, b, c.Decode(b), input.Problem
		}
		if c.Access.Writable() {
			names = append(names, c.Name)
		}
	}
	digits, isHex := strings.CutPrefix(strings.ToLower(name), "0x")
	index, err := strconv.ParseUint(digits, 16, 8)
	if err != nil || !isHex {
		return 0, nil, v, fmt.Errorf("there is no such cell: use %s", strings.Join(append(names, "an index such as 0x20"), ", or "))
	}
	b, err = parseHex(text)
	return uint8(index), b, record.TextValue(fmt.Sprintf("0x%02X", index), hex.EncodeToString(b)), err
}

// job is a command on its way. Each of its requests is sent once, and each write is then read back.
type job struct {
	*driver.Command
	left     []scrap.Frame
	sent     bool
	checking bool // left[0] is a write that has been sent
	acked    bool // and the node has said that it took it
	tries    int
	said     []string
}

func (n *node) takeCommand() {
	if c := n.host.TakeCommand(n.stream); c != nil {
		n.job = &job{Command: c, left: c.Plan.([]scrap.Frame)}
	}
}

func (n *node) settle(fate driver.Fate, says ...string) {
	n.host.Settle(n.job.Command, driver.Outcome{Fate: fate, Answer: strings.Join(append(n.job.said, says...), "; ")})
	n.job = nil
}

// abandon ends any command that is under way.
func (n *node) abandon() {
	switch j := n.job; {
	case j == nil:
	case j.acked && len(j.left) == 1:
		n.settle(driver.Delivered, "it could not be read back")
	case j.sent:
		n.settle(driver.InDoubt)
	default:
		n.settle(driver.Expired)
	}
}

// next returns the job's next request, unless it has ended the job for being too old.
func (j *job) next(n *node, now time.Time) (query, bool) {
	request := j.left[0]
	request.Node = n.id
	if span, _ := request.Span(); j.checking {
		return query{Frame: scrap.ReadRequest(n.id, span), then: func(answer *scrap.Frame, _ time.Time) { j.checked(n, span, answer) }}, true
	}
	if j.Stale(now) {
		n.abandon()
		return query{}, false
	}
	return query{Frame: request, then: func(answer *scrap.Frame, _ time.Time) { j.answered(n, answer) }}, true
}

func (j *job) answered(n *node, answer *scrap.Frame) {
	request := j.left[0]
	span, _ := request.Span()
	switch j.sent = true; {
	case answer != nil && answer.Err() != nil:
		n.settle(driver.Refused, answer.Err().Error())
	case request.Command == scrap.Write:
		if j.checking, j.acked, j.tries = true, answer != nil, 0; !n.access(span.First).Readable() || !n.access(span.Last).Readable() {
			j.unchecked(n, span)
		}
	case answer == nil:
		n.settle(driver.InDoubt)
	case request.Command == scrap.Version:
		id, _ := scrap.ParseIdentity(answer.Data)
		n.settle(driver.Delivered, "version "+id.String())
	default:
		n.settle(driver.Delivered, fmt.Sprintf("the reply is % X", answer.Data))
	}
}

// checked takes the read-back of a write. That also settles a write whose own reply was lost.
func (j *job) checked(n *node, span scrap.Span, answer *scrap.Frame) {
	switch j.tries++; {
	case (answer == nil || answer.Refusal == scrap.BadChecksum) && j.tries < readBackTries:
	case answer == nil || answer.Err() != nil:
		j.unchecked(n, span)
	case bytes.Equal(answer.Data, j.left[0].Data[1:]):
		j.advance(n, "read back "+n.spell(span, answer.Data))
	default:
		n.settle(driver.InDoubt, "it reads back as "+n.spell(span, answer.Data))
	}
}

func (j *job) unchecked(n *node, span scrap.Span) {
	if j.acked {
		j.advance(n, span.String()+" cannot be read back")
	} else {
		n.settle(driver.InDoubt)
	}
}

func (j *job) advance(n *node, says string) {
	if j.left, j.checking, j.acked, j.said = j.left[1:], false, false, append(j.said, says); len(j.left) == 0 {
		n.wholeAt = time.Time{}
		n.settle(driver.Delivered)
	}
}

// spell puts some cells into words: by their names if they are just the profile's values, and otherwise in hex.
func (n *node) spell(span scrap.Span, values []byte) string {
	if touchesSecret(n.profile, span) {
		return secret.Hidden
	}
	var parts []string
	for rest := values; len(rest) > 0; {
		first := span.Last - uint8(len(rest)-1)
		c := n.profile.CellAt(first)
		if c == nil || c.First != first || c.Size() > len(rest) {
			return fmt.Sprintf("% X", values)
		}
		parts, rest = append(parts, c.Decode(rest[:c.Size()]).String()), rest[c.Size():]
	}
	return strings.Join(parts, ", ")
}
