package news

import (
	"cmp"

	"flipdeck/engine"
	"flipdeck/ui/internal/words"
)

func (n *Reader) tellDestinations(now engine.Notifications) {
	if now.Muted {
		n.note("Notifications", words.Muted+" “flipdeck notify --unmute” changes that.", false)
	}
	for _, d := range now.Destinations {
		trouble := cmp.Or(d.Status.Fault, d.Status.Caveat)
		n.note(d.Kind.Title(), cmp.Or(trouble, "no longer failing"), trouble == "")
	}
}
