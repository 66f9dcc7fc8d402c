// Package cboxview is Cbox in the window: a controller's blocks, with their dialogs and menus.
package cboxview

import (
	"flipdeck/engine"
	cboxdriver "flipdeck/engine/driver/cbox"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/visual"
	"flipdeck/ui/internal/words"
)

// Part returns what Cbox brings to the window.
func Part() visual.Part {
	return visual.Part{
		Name:     cboxdriver.Name,
		Pages:    []visual.Page{{Title: "Cbox", File: "cbox.md"}},
		Settings: placeSettings,
		Browsing: visual.Browsing{
			Button: "Search the network for Sparks",
			Noun:   "controller",
			Hint:   "A Spark needs only its USB cable, or its address.",
		},
		Update: visual.Update{
			Notice: kit.Banner{
				Tone:   kit.Caution,
				Title:  "The controller stops controlling until the update is over.",
				Detail: "That takes a minute or two. It checks the image, and keeps its old firmware if that fails.",
			},
			Refusal: updateRefusal,
		},
		NewPanel: func(host visual.Host) visual.Panel { return &panel{Host: host} },
		Banners:  banners,
	}
}

func placeSettings(f *kit.Form, c visual.NetworkControls) {
	f.Columns(c.Protocol, c.Interval)
	f.Hint(cboxdriver.Protocol().About + ". It is polled at most once a second.")
	f.Switch("Allow writes to firmware from before May 2024, which may damage its settings", &c.Network.OldWrites)
}

func updateRefusal(d *engine.Device, path string) error {
	if view, ok := d.Detail.(*cboxdriver.View); ok {
		return view.CannotUpdate(path)
	}
	return nil
}

func banners(d *desk.Desk) []kit.Banner {
	if d.Protos.Err == nil {
		return nil
	}
	return []kit.Banner{{
		Tone:    kit.Caution,
		Title:   "Only the built-in Cbox blocks are decoded.",
		Detail:  words.Explain(d.Protos.Err),
		Buttons: []kit.Button{{Label: "Choose the folder", Do: func() { chooseProtos(d) }}},
	}}
}
