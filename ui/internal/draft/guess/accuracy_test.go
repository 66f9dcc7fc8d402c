package guess

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"flipdeck/engine/profile"
	"flipdeck/ui/internal/draft"
)

var (
	profiles  = flag.Int("profiles", 25, "how many random profiles TestAccuracy measures")
	firstSeed = flag.Uint64("seed", 100_000, "the first of their seeds; those below 100000 are for tuning")
	misses    = flag.Bool("misses", false, "log each kind of event whose boundaries are guessed wrongly")
)

type share struct{ right, all int }

func (s *share) count(isRight bool) {
	s.all++
	if isRight {
		s.right++
	}
}

func (s share) percent() float64 { return 100 * float64(s.right) / float64(s.all) }
func (s share) String() string   { return fmt.Sprintf("%.1f %% of %d", s.percent(), s.all) }

type score struct {
	found   share // of the true boundaries between fields
	genuine share // of the guessed ones
	kinds   share // of the true fields: both ends and the class are right
	later   share // of the events that came after the guess: they decode
	whole   share // of the guesses: they decode every event given
	byStory map[string]*share
}

func TestAccuracy(t *testing.T) {
	for _, c := range []struct {
		devices, each     int
		boundaries, kinds float64 // the floors
	}{{1, 300, 90, 80}, {1, 30, 82, 60}, {30, 5, 88, 72}} {
		s := score{byStory: map[string]*share{}}
		for i := range uint64(*profiles) {
			s.measure(t, *firstSeed+i, c.devices, c.each)
		}
		t.Logf("%d × %d events: boundaries found %v, true %v; kinds %v; later events %v; all decoded %v",
			c.devices, c.each, s.found, s.genuine, s.kinds, s.later, s.whole)
		for _, story := range slices.Sorted(maps.Keys(s.byStory)) {
			t.Logf("    %s: %v", story, s.byStory[story])
		}
		if s.whole.percent() < 99 {
			t.Errorf("%d × %d events: only %v of the guesses decode all of them", c.devices, c.each, s.whole)
		}
		if min(s.found.percent(), s.genuine.percent()) < c.boundaries || s.kinds.percent() < c.kinds {
			t.Errorf("%d × %d events: below %v %% of boundaries or %v %% of kinds",
				c.devices, c.each, c.boundaries, c.kinds)
		}
	}
}

func (s *score) measure(t *testing.T, seed uint64, deviceCount, each int) {
	m := maker{rand.New(rand.NewPCG(seed, 0))}
	f := m.firmware()
	given, later := make([]Events, deviceCount), make([]Events, deviceCount)
	byKind := make([][]sent, len(f))
	for d := range given {
		for i, e := range m.run(f, 2*each) {
			if i >= each {
				later[d].Logged = append(later[d].Logged, e.bytes)
				continue
			}
			given[d].Logged = append(given[d].Logged, e.bytes)
			byKind[e.bytes[0]] = append(byKind[e.bytes[0]], e)
		}
	}
	p, err := Profile(context.Background(), given)
	if p == nil {
		t.Fatalf("seed %d: %v", seed, err)
	}
	if missed := rawEvents(t, p, given); (missed > 0) != (err != nil) {
		t.Errorf("seed %d: %d events are not decoded: %v", seed, missed, err)
	}
	s.whole.count(err == nil)
	s.later.all += deviceCount * each
	s.later.right += deviceCount*each - rawEvents(t, p, later)
	for _, message := range p.Events {
		var kind int
		if _, err := fmt.Sscanf(message.Name, "Event%d", &kind); err != nil {
			t.Fatal(err)
		}
		if !s.compare(f[kind], message.Fields, byKind[kind], guessedEnds(t, *p, *message, byKind[kind])) && *misses {
			var stories []string
			for _, field := range f[kind] {
				stories = append(stories, field.story)
			}
			events := byKind[kind]
			t.Logf("seed %d, %d events: %s\n%s\n%x %v\n%x", seed, len(events), strings.Join(stories, ", "),
				outline(message.Fields), events[0].bytes, events[0].ends, events[len(events)-1].bytes)
		}
	}
}

// guessedEnds returns, for each field of a message, where the real decoder finds its end in each event.
func guessedEnds(t *testing.T, p draft.Profile, m draft.Message, events []sent) (ends [][]int) {
	fields := m.Fields
	m.Index = fmt.Sprint(events[0].bytes[0])
	p.Events = []*draft.Message{&m}
	for i := range fields {
		m.Fields = fields[:i+1]
		parsed, err := profile.Parse("part.toml", p.Text())
		if err != nil {
			t.Fatal(err)
		}
		places := make([]int, len(events))
		for j, e := range events {
			places[j], _ = parsed.Events.Size(e.bytes)
		}
		ends = append(ends, places)
	}
	return ends
}

// compare scores one kind of event, and reports whether its boundaries are all right. A boundary is right only if it
// is so in every event. The start and the end of an event are given, and do not count.
func (s *score) compare(truth []trueField, guessed []*draft.Field, events []sent, ends [][]int) (isRight bool) {
	matched := 0
	previous := -1
	for i, field := range truth {
		at := slices.IndexFunc(ends, func(places []int) bool {
			return slices.EqualFunc(places, events, func(place int, e sent) bool { return place == e.ends[i] })
		})
		if i < len(truth)-1 {
			s.found.count(at >= 0)
			if at >= 0 {
				matched++
			}
		}
		isSameKind := at >= 0 && at == previous+1 && classOf(guessed[at]) == field.class
		s.kinds.count(isSameKind)
		if s.byStory[field.story] == nil {
			s.byStory[field.story] = &share{}
		}
		s.byStory[field.story].count(isSameKind)
		previous = at
		if at < 0 {
			previous = len(guessed)
		}
	}
	s.genuine.right += matched
	s.genuine.all += len(guessed) - 1
	return matched == len(truth)-1 && matched == len(guessed)-1
}

func classOf(f *draft.Field) string {
	for _, c := range [][2]string{
		{"Option<", "option"},
		{"Vec<", "list"},
		{"[", "bytes"},
		{"String", "text"},
		{"Choice", "enum"},
		{"f32", "f32"},
		{"f64", "f64"},
		{"i", "signed"},
	} {
		if strings.HasPrefix(f.Type, c[0]) {
			return c[1]
		}
	}
	if f.States != nil {
		return strings.TrimRight(f.Name, "0123456789")
	}
	return "unsigned"
}
