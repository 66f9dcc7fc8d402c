package shake

import "slices"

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
}

func actions() []action {
	return []action{
		{name: "wait", weight: 4, needs: running, do: (*world).wait, always: true},
		{name: "put-right", weight: 1, do: (*world).putRight, always: true},
		{name: "quit", weight: 4, needs: running, do: (*world).quitForAWhile, always: true},
		{name: "crash", weight: 5, needs: running, do: (*world).crashForAWhile},
		{name: "crash-midway", weight: 3, needs: running, do: (*world).crashMidway},

		{name: "noise", weight: 4, do: (*world).changeNoise},
		{name: "burst", weight: 4, do: (*world).burst},
		{name: "restart-device", weight: 3, do: (*world).restartDevice},
		{name: "silence", weight: 3, do: (*world).silenceDevice},
		{name: "unplug", weight: 3, do: (*world).unplug},
		{name: "step-clock", weight: 2, do: (*world).stepClock},
		{name: "wrong-year", weight: 3, do: (*world).setYear},
		{name: "fill-disk", weight: 2, do: (*world).fillDisk},
		{name: "broker", weight: 3, do: (*world).upsetBroker},

		{name: "add", weight: 4, needs: running, do: (*world).addDevice},
		{name: "remove", weight: 4, needs: running, do: (*world).removeDevice},
		{name: "remove-network", weight: 1, needs: running, do: (*world).removeNetwork},
		{name: "re-address", weight: 3, needs: running, do: (*world).readdress},
		{name: "replace", weight: 2, needs: running, do: (*world).replaceDevice},
		{name: "write-list", weight: 1, needs: running, do: (*world).writeList},
		{name: "import", weight: 3, needs: running, do: (*world).importList},
		{name: "search", weight: 3, needs: running, do: (*world).searchALine},
		{name: "pause", weight: 2, needs: running, do: (*world).pause},
		{name: "idle", weight: 1, needs: running, do: (*world).idle},

		{name: "rotate", weight: 5, needs: running, do: (*world).rotate},
		{name: "auto-rotate", weight: 1, needs: running, do: (*world).setRotation},
		{name: "wrong-key", weight: 2, needs: running, do: (*world).enterWrongKey},
		{name: "back-up", weight: 3, needs: running, do: (*world).backUp},
		{name: "restore", weight: 3, needs: running, do: (*world).restore},
		{name: "new-site", weight: 1, do: (*world).moveToNewSite},
		{name: "keyring", weight: 1, do: (*world).upsetKeyring},

		{name: "edit-profile", weight: 3, needs: running, do: (*world).editProfileRightly},
		{name: "spoil-profile", weight: 4, needs: running, do: (*world).editProfileWrongly},
		{name: "no-profile", weight: 2, needs: running, do: (*world).toggleProfile},
		{name: "decode-again", weight: 1, needs: running, do: (*world).decodeAgain},
		{name: "stop-decoding", weight: 2, needs: running, do: (*world).stopDecoding},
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
		{name: "put-back", weight: 2, needs: running, do: (*world).putCopyBack},
		{name: "salvage", weight: 1, needs: running, do: (*world).salvage},

		{name: "send", weight: 4, needs: running, do: (*world).sendSome},
		{name: "send-unplugged", weight: 2, needs: running, do: (*world).sendWhileUnplugged},
		{name: "password", weight: 1, needs: running, do: (*world).writePassword},
		{name: "forget-secrets", weight: 1, needs: running, do: (*world).forgetSecrets},
	}
}

func isAction(name string) bool {
	return slices.ContainsFunc(actions(), func(a action) bool { return a.name == name })
}

// also does an action as a part of another, unless it has been left out.
func (w *world) also(name string) {
	for _, a := range actions() {
		if a.name == name && !leftOut(name) {
			w.note("and %s", name)
			a.do(w)
		}
	}
}
