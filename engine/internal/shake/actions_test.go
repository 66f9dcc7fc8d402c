package shake

import (
	"slices"
	"time"
)

// need is what an action needs before it can be done.
type need int

const (
	nothing need = iota
	running      // Flipdeck is started first, if it is closed
)

// action is something that befalls the plant, or that its user does. Where it does not apply, it does nothing.
type action struct {
	name   string
	weight int
	needs  need
	do     func(*world)
	always bool // every seed has it
	upsets bool // it may change what the alarms are to be
}

func actions() []action {
	return []action{
		{name: "wait", weight: 4, needs: running, do: (*world).wait, always: true},
		{name: "put-right", weight: 1, do: (*world).putRight, always: true},
		{name: "quit", weight: 4, needs: running, do: (*world).quitForAWhile, always: true},
		{name: "crash", weight: 5, needs: running, do: (*world).crashForAWhile},
		{name: "crash-midway", weight: 3, needs: running, do: (*world).crashMidway, upsets: true},

		{name: "noise", weight: 4, do: (*world).changeNoise},
		{name: "burst", weight: 4, do: (*world).burst},
		{name: "restart-device", weight: 3, do: (*world).restartDevice},
		{name: "silence", weight: 3, do: (*world).silenceDevice},
		{name: "refuse", weight: 2, do: (*world).refuseRequests},
		{name: "unplug", weight: 3, do: (*world).unplug},
		{name: "step-clock", weight: 2, do: (*world).stepClock, upsets: true},
		{name: "wrong-year", weight: 3, do: (*world).setYear, upsets: true},
		{name: "fill-disk", weight: 2, do: (*world).fillDisk},
		{name: "broker", weight: 3, do: (*world).upsetBroker},

		{name: "add", weight: 4, needs: running, do: (*world).addDevice, upsets: true},
		{name: "remove", weight: 4, needs: running, do: (*world).removeDevice, upsets: true},
		{name: "remove-network", weight: 1, needs: running, do: (*world).removeNetwork, upsets: true},
		{name: "re-address", weight: 3, needs: running, do: (*world).readdress, upsets: true},
		{name: "replace", weight: 2, needs: running, do: (*world).replaceDevice, upsets: true},
		{name: "write-list", weight: 1, needs: running, do: (*world).writeList},
		{name: "import", weight: 3, needs: running, do: (*world).importList, upsets: true},
		{name: "search", weight: 3, needs: running, do: (*world).searchALine, upsets: true},
		{name: "pause", weight: 2, needs: running, do: (*world).pause},
		{name: "idle", weight: 1, needs: running, do: (*world).idle},

		{name: "rotate", weight: 5, needs: running, do: (*world).rotate},
		{name: "auto-rotate", weight: 1, needs: running, do: (*world).setRotation},
		{name: "wrong-key", weight: 2, needs: running, do: (*world).enterWrongKey},
		{name: "back-up", weight: 3, needs: running, do: (*world).backUp},
		{name: "restore", weight: 3, needs: running, do: (*world).restore, upsets: true},
		{name: "new-site", weight: 1, do: (*world).moveToNewSite, upsets: true},
		{name: "keyring", weight: 1, do: (*world).upsetKeyring},

		{name: "edit-profile", weight: 3, needs: running, do: (*world).editProfileRightly, upsets: true},
		{name: "spoil-profile", weight: 4, needs: running, do: (*world).editProfileWrongly, upsets: true},
		{name: "no-profile", weight: 2, needs: running, do: (*world).toggleProfile, upsets: true},
		{name: "decode-again", weight: 1, needs: running, do: (*world).decodeAgain},
		{name: "stop-decoding", weight: 2, needs: running, do: (*world).stopDecoding, upsets: true},
		{name: "resume-decoding", weight: 1, needs: running, do: (*world).resumeDecoding},
		{name: "pack", weight: 5, needs: running, do: (*world).pack},
		{name: "unpack", weight: 2, needs: running, do: (*world).unpack},
		{name: "trust-clock", weight: 2, needs: running, do: (*world).trustClock},
		{name: "check", weight: 1, needs: running, do: (*world).checkSite},
		{name: "checkpoint", weight: 1, needs: running, do: (*world).checkpoint},
		{name: "retention", weight: 4, needs: running, do: (*world).setRetention},
		{name: "ballast", weight: 1, needs: running, do: (*world).addBallast},
		{name: "forward", weight: 3, needs: running, do: (*world).setForwarding},
		{name: "export", weight: 3, needs: running, do: (*world).exportAll},
		{name: "copy", weight: 3, needs: running, do: (*world).copySite},
		{name: "put-back", weight: 2, needs: running, do: (*world).putCopyBack, upsets: true},
		{name: "salvage", weight: 1, needs: running, do: (*world).salvage, upsets: true},

		{name: "rule", weight: 2, needs: running, do: (*world).editRule, upsets: true},
		{name: "acknowledge", weight: 2, needs: running, do: (*world).acknowledge},
		{name: "shelve", weight: 2, needs: running, do: (*world).shelve},

		{name: "send", weight: 4, needs: running, do: (*world).sendSome},
		{name: "send-unplugged", weight: 2, needs: running, do: (*world).sendWhileUnplugged},
		{name: "password", weight: 1, needs: running, do: (*world).writePassword},
		{name: "forget-secrets", weight: 1, needs: running, do: (*world).forgetSecrets},
	}
}

func isAction(name string) bool {
	return slices.ContainsFunc(actions(), func(a action) bool { return a.name == name })
}

func (w *world) act(a action) {
	if a.upsets {
		defer w.upset()()
	}
	a.do(w)
}

// upset tells the model that it cannot know what the alarms are to be, until settle is called.
func (w *world) upset() (settle func()) {
	i := len(w.model.upsets)
	w.model.upsets = append(w.model.upsets, upset{from: time.Now()})
	return func() { w.model.upsets[i].to = time.Now() }
}

// also does an action as a part of another, unless it has been left out.
func (w *world) also(name string) {
	for _, a := range actions() {
		if a.name == name && !leftOut(name) {
			w.note("and %s", name)
			w.act(a)
		}
	}
}
