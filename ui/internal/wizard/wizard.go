// Package wizard is the guided search for new devices: from a port to devices that are addressed, named, keyed and
// backed up.
package wizard

import (
	"fmt"
	"slices"
	"strconv"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/networkform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// bannerGap is the room below a banner.
const bannerGap = 12

// step is one page of the wizard.
type step interface {
	// page returns the step's words and buttons as they now stand.
	page() page
	// enter is called each time that the step is come to by Next.
	enter()
	draw(p *kit.Pen, area kit.Box)
}

// page is what the wizard shows around a step.
type page struct {
	name, summary string // in the list of steps
	title, about  string
	hint          string     // beside the buttons
	aside         kit.Button // another way on, if it has a label
	next          kit.Button
	focus         *kit.Entry // has the keyboard on coming to the step, if set
	deliberate    bool       // next cannot be undone, so a stray Enter must not press it
	// leave, if set, is called before going back or cancelling.
	leave func()
}

// Wizard is the wizard.
type Wizard struct {
	*kit.Surface
	desk    *desk.Desk
	close   func()
	all     []step
	at      int
	problem string
	waiting bool // for the engine's answer

	fields  *networkform.NetworkFields
	network int64   // 0 until it is in the site
	created bool    // by this wizard
	found   []int64 // the devices that are being set up
}

// New returns a wizard, which starts on a network if one is given. It calls close when it is over.
func New(d *desk.Desk, n *storage.Network, close func()) *Wizard {
	w := &Wizard{desk: d, close: close}
	w.Surface = kit.NewSurface(w.draw)
	w.OnEdit = func() { w.problem = "" }
	canSearchFirst := len(d.Networks) > 0 && !engine.IsOneDevice(d.Networks[0].Network)
	if n == nil && canSearchFirst {
		n = &d.Networks[0].Network
	}
	if n == nil {
		n = new(networkform.NewNetwork(d))
	}
	w.use(*n)
	w.all = []step{
		newPortStep(w),
		newSettingsStep(w),
		newKeyStep(w),
		newSearchStep(w),
		newNameStep(w),
		newHandStep(w),
		newBackupStep(w),
	}
	return w
}

// steps returns the steps that the chosen protocol has.
func (w *Wizard) steps() []step {
	n, _ := w.fields.Network() // only its protocol and port matter here
	switch p := engine.ProtocolOf(n); {
	case p.OneDevice:
		return w.all[:2]
	case !p.Keys:
		return slices.Concat(w.all[:2], w.all[3:5])
	}
	return w.all
}

// finish ends on the map.
func (w *Wizard) finish(detail string) {
	w.desk.Notice = &kit.Banner{
		Tone:   kit.Good,
		Title:  "Added " + words.Count(len(w.devices()), "device") + " to " + w.fields.Name.Text + ".",
		Detail: detail,
	}
	w.close()
}

func (w *Wizard) use(n storage.Network) {
	w.fields = networkform.NewNetworkFields(w.desk, n)
	w.network = n.ID
	w.created = false
}

// line returns the network that is being searched, or nil.
func (w *Wizard) line() *engine.Network { return w.desk.NetworkWithID(w.network) }

// devices returns the devices that are being set up, by address.
func (w *Wizard) devices() (devices []*engine.Device) {
	if n := w.line(); n != nil {
		for i, d := range n.Devices {
			if slices.Contains(w.found, d.ID) {
				devices = append(devices, &n.Devices[i])
			}
		}
	}
	return devices
}

// do sends a request, and goes on with then if it succeeds.
func (w *Wizard) do(r engine.Request, then func()) {
	w.waiting = true
	w.desk.Do(r, func(err error) {
		w.answered(err)
		if err == nil && then != nil {
			then()
		}
	})
}

// answered ends a wait, and shows what went wrong, if anything did.
func (w *Wizard) answered(err error) {
	w.waiting = false
	w.problem = words.Explain(err)
}

// saveNetwork stores the port and settings, and goes on with then.
func (w *Wizard) saveNetwork(then func()) {
	n, err := w.fields.Network()
	w.problem = words.Explain(err)
	if err != nil {
		return
	}
	n.ID = w.network
	n.Paused = false
	w.do(engine.SaveNetwork{Network: n}, func() {
		if saved, err := w.desk.Network(n.Name); err == nil {
			w.created = w.created || w.network == 0
			w.network = saved.ID
			then()
		}
	})
}

func (w *Wizard) forward() {
	if w.at == len(w.steps())-1 {
		w.finish("")
		return
	}
	w.at++
	w.problem = ""
	w.steps()[w.at].enter()
	w.TakeKeyboard()
}

func (w *Wizard) back() {
	w.leave()
	w.at--
	w.TakeKeyboard()
}

// TakeKeyboard puts the keyboard in the step's first field. With none, Enter is free to go on.
func (w *Wizard) TakeKeyboard() {
	kit.Canvas().Unfocus()
	if first := w.steps()[w.at].page().focus; first != nil {
		first.Offer()
	}
}

func next(do func()) kit.Button { return kit.Button{Label: "Next", Emphasis: kit.Primary, Do: do} }

func (w *Wizard) leave() {
	if leave := w.steps()[w.at].page().leave; leave != nil {
		leave()
	}
	w.problem = ""
}

// cancel closes the wizard. Devices that have been found stay, and a network that it made and has no use for goes.
func (w *Wizard) cancel() {
	w.leave()
	if n := w.line(); w.created && isUnused(n) {
		w.desk.Do(engine.RemoveNetwork{ID: n.ID}, nil)
	}
	w.close()
}

func isUnused(n *engine.Network) bool {
	if n == nil || len(n.Devices) > 0 {
		return false
	}
	return n.Search == nil || len(n.Search.Found()) == 0
}

// Enter presses the step's main button.
func (w *Wizard) Enter() {
	p := w.steps()[w.at].page()
	takesEnter := p.next.Do != nil && !p.deliberate
	if takesEnter && !w.waiting {
		p.next.Do()
	}
}

func (w *Wizard) draw(p *kit.Pen) {
	p.Fill(p.Bounds, p.Canvas)
	area := p.Bounds.Inset(16, 16)
	p.Card(area)
	w.list(p, area.CutLeft(240))
	p.Fill(area.CutLeft(1), p.Border)

	now := w.steps()[w.at].page()
	foot := area.CutBottom(57)
	area = area.Inset(23, 16)
	p.Left(now.title, area.CutTop(32), kit.Bold(kit.Value), p.Text)
	area.CutTop(p.Paragraph(now.about, area, kit.Plain(kit.Body), p.Muted) - area.Y + 14)
	if w.problem != "" {
		p.Banner(&area, kit.Banner{Tone: kit.Trouble, Title: w.problem}, false)
		area.CutTop(bannerGap)
	}
	w.steps()[w.at].draw(p, area)

	p.Rule(foot.CutTop(1))
	foot = foot.Inset(23, 0)
	p.ButtonsLeft(&foot, kit.Button{Label: "Cancel", Do: w.cancel})
	if now.aside.Label != "" {
		p.ButtonsLeft(&foot, now.aside)
	}
	now.next.Do = kit.If(!w.waiting, now.next.Do)
	p.ButtonsRight(&foot, kit.Button{Label: "Back", Do: kit.If(w.at > 0 && !w.waiting, w.back)}, now.next)
	foot.CutRight(8)
	p.Right(now.hint, foot, kit.Plain(kit.Label), p.Muted)
}

// list draws the steps down the side.
func (w *Wizard) list(p *kit.Pen, side kit.Box) {
	side = side.Inset(24, 18)
	side.W += 16
	p.Left("Find devices", side.CutTop(24), kit.Bold(kit.Title), p.Text)
	place := fmt.Sprintf("%s · step %d of %d", w.fields.Name.Text, w.at+1, len(w.steps()))
	p.Left(place, side.CutTop(20), kit.Plain(kit.Label), p.Muted)
	side.CutTop(16)
	if side.H > 500 && len(w.steps()) > 2 {
		note := "Devices that are listed already keep their addresses, and are polled between rounds."
		p.Paragraph(note, side.CutBottom(52), kit.Plain(kit.Label), p.Muted)
	}
	pitch := min(64, side.H/float32(len(w.steps())))
	for i, s := range w.steps() {
		row := side.CutTop(pitch)
		page := s.page()
		row.H = 52
		disc := kit.At(row.X, row.MidY()-12, 24, 24)
		font, colour := kit.Plain(kit.Body), p.Text
		switch {
		case i < w.at:
			p.Round(disc, 12, p.Wire)
			p.Icon("check", disc.X+5, disc.MidY(), 14, p.OnFill)
			p.Fill(kit.At(disc.MidX()-1, disc.Bottom()+4, 2, pitch-32), p.Wire)
		case i == w.at:
			font, colour = kit.Bold(kit.Body), p.Accent
			p.Round(kit.At(row.X-12, row.Y, row.W+8, row.H), 6, p.Selection)
			p.Round(disc, 12, p.Accent)
			p.Centred(strconv.Itoa(i+1), disc, kit.Bold(kit.Label), p.OnFill)
		default:
			var clearance float32 // of the current step's highlight
			if i == w.at+1 {
				clearance = 14
			}
			p.Fill(kit.At(disc.MidX()-1, disc.Y-pitch+28+clearance, 2, pitch-32-clearance), p.Border)
			p.Frame(disc, 12, p.Surface, p.Wire, 1)
			p.Centred(strconv.Itoa(i+1), disc, kit.Bold(kit.Label), p.Muted)
		}
		row = row.Inset(0, 8)
		row.CutLeft(36)
		p.Left(page.name, row.CutTop(19), font, colour)
		p.Left(page.summary, row, kit.Plain(kit.Label), p.Muted)
	}
}

// form is a step's form, in a pane of its own so that it scrolls on a small screen.
type form struct{ *kit.Pane }

func newForm(place func(*kit.Form)) form {
	return form{kit.NewPane(func(p *kit.Pen) { place(p.Form(kit.At(4, 4, min(p.Bounds.W-20, 640), 0))) })}
}

func (f form) draw(p *kit.Pen, area kit.Box) { p.Place(f.Pane, area.Inset(-4, -4)) }
func (form) enter()                          {}

// option places one of several choices, of which one is chosen.
func option(f *kit.Form, title, detail string, chosen bool, choose func()) {
	b := f.Row(52)
	fill := f.Surface
	border := f.Border
	f.CutTop(-4)
	if chosen {
		fill, border = f.Selection, f.Accent
	}
	f.Frame(b, 6, fill, border, 1)
	inside := b.Inset(14, 8)
	disc := inside.CutLeft(16).Centre(16, 16)
	f.Frame(disc, 8, f.Surface, f.Wire, 1)
	if chosen {
		f.Frame(disc, 8, f.Surface, f.Accent, 5)
	}
	inside.CutLeft(12)
	f.Left(title, inside.CutTop(19), kit.Bold(kit.Body), f.Text)
	f.Left(detail, inside, kit.Plain(kit.Label), f.Muted)
	f.Glow(f.Spot(title, b, choose), 6)
}
