package shake

import (
	"slices"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
)

func levelRule() storage.Rule {
	return storage.Rule{
		Condition: storage.Above, Profile: "meter", Port: 1, Event: "Count", Field: "level",
		Limit: highLevel / 2, Delay: levelDelay,
	}
}

func isOnLevel(r storage.Rule) bool { return r.Condition == storage.Above }

// putRulesRight leaves one rule on the meters' level that is on.
func (w *world) putRulesRight() {
	s, kept := w.app.Latest(), false
	for _, r := range those(s.Rules, isOnLevel) {
		if kept || r.Off {
			w.insist(engine.RemoveRule{ID: r.ID})
			continue
		}
		kept = true
	}
	if !kept {
		w.insist(engine.SaveRule(levelRule()))
	}
}

// editRule changes the rule on the level, though not which levels meet it, or adds one about the lines.
func (w *world) editRule() {
	r := pick(w.dice, those(w.app.Latest().Rules, isOnLevel))
	if r.ID == 0 || w.chance(0.3) {
		r = storage.Rule{Condition: oneOf(w, storage.Silent, storage.Lost), Delay: oneOf(w, 0, time.Minute)}
	} else {
		r.Limit, r.Off = float64(1+w.dice.IntN(highLevel-1)), w.chance(0.2)
	}
	r.Priority = pick(w.dice, storage.Priorities())
	w.note("%+v", r)
	w.do(engine.SaveRule(r))
}

func (w *world) someAlarm() storage.Alarm {
	s := w.app.Latest()
	a := pick(w.dice, slices.Concat(s.Alarms, s.Shelved))
	w.note("alarm %d: %s", a.ID, a.Text)
	return a
}

func (w *world) acknowledge() {
	w.do(engine.AcknowledgeWith{Alarms: []int64{w.someAlarm().ID}, Comment: "seen"})
}

func (w *world) shelve() {
	w.do(engine.Shelve{Alarm: w.someAlarm().ID, For: oneOf(w, 0, time.Minute, day)})
}

// watchingIn returns how many rules have the means to judge each device's level. Whether they do is for the model.
func watchingIn(s *engine.Snapshot) map[int64]int {
	watching := map[int64]int{}
	for _, n := range s.Networks {
		for _, d := range n.Devices {
			if len(d.Uses) == 1 && isFaithful(d.Uses[0]) {
				works := func(r storage.Rule) bool { return isOnLevel(r) && r.Covers(d.Device) && s.Broken[r.ID] == "" }
				watching[d.ID] = len(those(s.Rules, works))
			}
		}
	}
	return watching
}

func alarmedIn(s *engine.Snapshot) map[int64]bool {
	alarmed := map[int64]bool{}
	for _, a := range slices.Concat(s.Alarms, s.Shelved) {
		if a.Active() && isAboutLevel(a.Text) {
			alarmed[a.Device] = true
		}
	}
	return alarmed
}
