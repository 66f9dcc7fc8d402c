package engine

import (
	"encoding/json"
	"time"

	"flipdeck/storage"
)

// heldDeeds is what users have done to a site that has never had a network. Every event has one, so these wait for it.
const heldDeeds storage.Setting = "held-deeds"

// doneDeed is a deed as history tells it.
type doneDeed struct {
	Time         time.Time
	User, Action string
}

func parseHeldDeeds(setting string) (held []doneDeed) {
	_ = json.Unmarshal([]byte(setting), &held) // most sites have none
	return held
}

func (e *Engine) storeHeldDeeds(held []doneDeed) {
	text, _ := json.Marshal(held) // text and the present time can always be marshalled
	e.heldDeeds = held
	e.site.Put(heldDeeds, string(text))
}

// logHeldDeeds logs them if the site has a network by now.
func (e *Engine) logHeldDeeds() {
	network, ok := e.config.networkForDeed(0)
	if !ok || len(e.heldDeeds) == 0 {
		return
	}
	for _, d := range e.heldDeeds {
		e.board.log(d.event(network.ID, 0))
	}
	e.storeHeldDeeds(nil)
}
