package frame

import (
	"fmt"

	"flipdeck/engine"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// upkeepBanners returns what the user must be told of the site's file, and of the work on its stored events.
func (f *Frame) upkeepBanners() (all []kit.Banner) {
	d := f.desk
	if d.StoreFault != nil {
		all = append(all, storeFaultBanner(d))
	} else if err := d.Decoding.Err; err != nil {
		all = append(all, kit.Banner{
			Tone:    kit.Trouble,
			Title:   desk.Explain(err),
			Detail:  "New events are still logged, and Flipdeck tries again every minute.",
			Buttons: d.Cures(err),
		})
	}
	if clockHoldsRetentionUp(d.Snapshot) {
		all = append(all, kit.Banner{
			Tone:    kit.Caution,
			Title:   "Is this computer's clock right? It says " + d.Taken.Format("2 January 2006, 15:04") + ".",
			Detail:  words.ClockDoubt(d.ClockDoubt) + " If it is wrong, set it right.",
			Buttons: []kit.Button{{Label: "The clock is right", Do: func() { askToTrustClock(d) }}},
		})
	}
	if decodingIsStopped(d.Decoding) && !f.stoppedDismissed {
		all = append(all, kit.Banner{
			Title:  "Decoding again was stopped, with " + words.Count(d.Decoding.Left, "event") + " left.",
			Detail: "Those keep the values and times that an earlier profile gave them.",
			Buttons: []kit.Button{
				{Label: "Resume", Icon: "play", Do: f.resumeDecoding},
				kit.Dismiss(func() { f.stoppedDismissed = true }),
			},
		})
	}
	return all
}

func clockHoldsRetentionUp(s *engine.Snapshot) bool { return s.ClockDoubt > 0 && s.Retention.Days > 0 }

func decodingIsStopped(d engine.Decoding) bool { return d.Left > 0 && d.Total == 0 }

// isDecoding reports whether events are being decoded again. Its figures outlast it while packing follows.
func isDecoding(d engine.Decoding) bool { return d.Done < d.Total }

func (f *Frame) stopDecoding() {
	f.stoppedDismissed = false
	f.desk.Do(engine.StopDecoding{}, nil)
}

func (f *Frame) resumeDecoding() { f.desk.Do(engine.DecodeAgain{}, nil) }

func storeFaultBanner(d *desk.Desk) kit.Banner {
	const meanwhile = " Until then, devices keep only their last few events."
	b := kit.Banner{Tone: kit.Trouble, Title: "Events cannot be stored, so polling is paused."}
	b.Buttons = d.Cures(d.StoreFault)
	if len(b.Buttons) > 0 {
		b.Detail = desk.Explain(d.StoreFault) + " Salvage it to log again." + meanwhile
		return b
	}
	b.Detail = desk.Explain(d.StoreFault) + " Retention can make room, and logging resumes by itself." + meanwhile
	b.Buttons = []kit.Button{{Label: "Set retention", Icon: "clock", Do: d.MakeRoom}}
	return b
}

func askToTrustClock(d *desk.Desk) {
	question := "Retention then counts that time as having passed. " + words.Retention(d.Retention.Days, 0) +
		" Some may go at once, and cannot be brought back."
	trust := func() { d.Do(engine.TrustClock{}, nil) }
	kit.Confirm("Trust the clock?", question, kit.Button{Label: "Trust it", Emphasis: kit.Danger, Do: trust})
}

// upkeepProgress draws the work on stored events at the right of the status bar, and takes its room from that.
func (f *Frame) upkeepProgress(p *kit.Pen, bar *kit.Box) {
	d := f.desk
	show := func(doing string, done float64) {
		p.Progress(bar.CutRight(96).Centre(80, 6), done, p.Accent)
		bar.W = p.Right(fmt.Sprintf("%s, %.0f %%", doing, 100*done), *bar, kit.Plain(kit.Label), p.Accent) - bar.X
	}
	switch work := d.Decoding; {
	case isDecoding(work):
		bar.CutRight(24)
		p.Link("Cancel", bar, f.stopDecoding)
		show("Decoding stored events again", float64(work.Done)/float64(work.Total))
	case d.Packer.Busy:
		bar.CutRight(16)
		show(d.PackerWord(), d.Packer.Done)
	case decodingIsStopped(work) && f.stoppedDismissed:
		bar.CutRight(24)
		p.Link("Resume decoding", bar, f.resumeDecoding)
	}
}
