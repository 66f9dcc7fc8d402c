package modbus

import (
	"slices"

	"flipdeck/protocol/internal/polling"
)

// widestGap is how many bytes are read in vain rather than make one more request, which takes about as long.
const widestGap = 32

type (
	// Span is some neighbouring addresses of a table.
	Span = polling.Span
	// Plan reads some values of one table in as few requests as a device permits.
	Plan = polling.Plan
	// Pairing pairs one unit's replies with requests, and holds back a request that a late reply could pass for.
	Pairing = polling.Pairing[Request, Frame]
)

// What a Pairing makes of a reply.
const (
	Late     = polling.Late
	Answer   = polling.Answer
	Doubtful = polling.Doubtful
)

// NewPlan returns a plan for some values. It never touches an address that is not readable.
func NewPlan(t Table, values []Span, readable func(address int) bool) *Plan {
	limits := polling.Limits{Longest: t.MaxRead(), WidestGap: widestGap / 2, Readable: readable}
	if t.HasBits() {
		limits.WidestGap = widestGap * 8
	}
	return polling.NewPlan(values, limits)
}

// Joined returns some spans in order, with those that overlap made one. A plan reads each in one request.
func Joined(spans []Span) []Span { return polling.Joined(spans) }

// Alike reports whether the answers to two requests have the same form.
func (r Request) Alike(o Request) bool {
	if r.Function.Writes() {
		return r.Function == o.Function && r.Address == o.Address
	}
	return r.Function == o.Function && r.RTUReplySize() == o.RTUReplySize()
}

// Repeats reports whether a request asks just what another does.
func (r Request) Repeats(o Request) bool {
	samePlace := r.Function == o.Function && r.Address == o.Address && r.Count == o.Count
	sameObject := r.Depth == o.Depth && r.Object == o.Object
	return samePlace && sameObject && slices.Equal(r.Values, o.Values)
}
