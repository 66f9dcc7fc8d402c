package editor

import (
	"cmp"
	"context"
	"slices"

	"flipdeck/assets"
	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/fitting"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/window"
	"flipdeck/ui/internal/words"
)

const (
	// newName is what a new profile is called until the user says.
	newName = "device"
	// roomyWay is the width of the words of a card that has room for more than its title.
	roomyWay = 240
)

// Way is a way to a profile.
type Way struct {
	Title, About, Icon string
	Take               func() // nil where it cannot be taken, and About says why

	isBarred bool // by the protocol, and so for good
}

// Ways returns the ways to a new profile that some devices' protocol allows. Each ends in the editor.
func Ways(d *desk.Desk, order desk.ProfileOrder) []Way {
	ways := (&editor{desk: d, order: order}).ways() // a bare one, since these are asked for with each drawing
	for i := range ways {
		ways[i].Take = kit.If(ways[i].Take != nil, func() {
			if take := newEditor(d, order).ways()[i].Take; take != nil {
				take()
			}
		})
	}
	return slices.DeleteFunc(ways, func(w Way) bool { return w.isBarred })
}

// Add offers the ways to a new profile.
func Add(d *desk.Desk, order desk.ProfileOrder) {
	e := newEditor(d, order)
	dialog := &kit.Dialog{Title: "Add a profile", Width: 600}
	dialog.Body = func(f *kit.Form) {
		f.Say("A profile says what a kind of device can report and be told. Without one, its events are only bytes.")
		blank := Way{Title: "Fill in a form", Icon: "note", Take: e.begin}
		blank.About = "Start with nothing, and describe it from the maker's manual."
		for _, way := range append(e.ways(), blank) {
			take := way.Take
			way.Take = kit.If(take != nil, func() {
				dialog.Close()
				take()
			})
			way.Place(f.Pen, f.Row(60))
			f.CutTop(-4)
		}
	}
	dialog.Show(nil)
}

// Drop opens the editor on a profile's file, or else reads some Rust files and folders.
func Drop(d *desk.Desk, order desk.ProfileOrder, paths []string) {
	e := newEditor(d, order)
	if IsProfileFile(paths[0]) {
		e.readFile(paths[0], "", d.Report)
	} else {
		e.askForRust(paths...)
	}
}

// WayFor returns what makes a profile of a file that a protocol knows as its own, or nil. It reads the file.
func WayFor(path string) func(*desk.Desk, desk.ProfileOrder) {
	for _, part := range window.Parts() {
		for _, own := range part.Ways {
			if own.Knows == nil || !own.Knows(path) {
				continue
			}
			return func(d *desk.Desk, order desk.ProfileOrder) {
				own.Take(d, newEditor(d, order).open)
				kit.Drop(path)
			}
		}
	}
	return nil
}

// IsProfileFile reports whether a path is named like a profile's.
func IsProfileFile(path string) bool { return fileform.EndsIn(".toml")(path) }

// Place draws the way as a card that can be pressed.
func (w Way) Place(p *kit.Pen, b kit.Box) {
	icon, title := p.Accent, p.Text
	if w.Take == nil {
		icon, title = p.Wire, p.Wire
	}
	p.Frame(b, 6, p.Surface, p.Border, 1)
	inside := b.Inset(14, 0)
	p.Icon(w.Icon, inside.CutLeft(34).X, b.MidY(), 22, icon)
	font := kit.Bold(kit.Body)
	if inside.W < roomyWay {
		height := float32(len(font.Wrap(w.Title, inside.W))) * font.LineHeight()
		p.Paragraph(w.Title, inside.Centre(inside.W, height), font, title)
	} else {
		inside = inside.Centre(inside.W, 38)
		p.Left(w.Title, inside.CutTop(20), font, title)
		p.Left(w.About, inside, kit.Plain(kit.Label), p.Muted)
	}
	if w.Take != nil {
		p.Glow(p.Spot(w.Title, b, w.Take), 6)
	}
}

func (e *editor) ways() []Way {
	subject := e.subjectOf(e.candidates())
	guess := Way{Title: "Work it out from the events", About: "This needs a device that has sent some.", Icon: "search"}
	if len(subject.Devices) > 0 {
		guess.About = "Flipdeck finds the fields; you name them."
		guess.Take = func() { e.guess(subject) }
	} else if len(e.subjects()) == 0 {
		guess.About = "This needs a device that has sent some, and has no profile."
	}
	rust := Way{Title: "Read the firmware's Rust", About: "Exact, and with its commands.", Icon: "folder"}
	protocol := e.orderedProtocol()
	if protocol.Messages || protocol.Table == nil {
		rust.Take = func() { e.askForRust() }
	} else {
		guess.About = "Not for " + protocol.Title + ", whose " + protocol.Table.Key + "s are bare bytes."
		rust.About = "Not for " + protocol.Title + ", which has no messages."
		guess.isBarred = guess.Take == nil
		rust.isBarred = true
	}
	file := Way{Title: "Load a file", Icon: "upload", Take: e.askForFile}
	file.About = "One from the maker, or from another site."
	return append([]Way{guess, rust, file}, e.ownWays()...)
}

// ownWays returns the ways that the network's protocol brings, or with no network those of every protocol.
func (e *editor) ownWays() (ways []Way) {
	ordered := e.order.Network.Protocol
	for _, part := range window.Parts() {
		if ordered != "" && ordered != part.Name {
			continue
		}
		for _, own := range part.Ways {
			take := func() { own.Take(e.desk, e.open) }
			ways = append(ways, Way{Title: own.Title, About: own.About, Icon: own.Icon, Take: take})
		}
	}
	return ways
}

// candidates returns the devices to work a profile out from: its own, or else those that have none.
func (e *editor) candidates() []placed {
	if subjects := e.subjects(); len(subjects) > 0 {
		return subjects
	}
	return e.devicesWhere(func(d placed) bool {
		return d.Profiles == "" && (e.order.Network.ID == 0 || d.network.ID == e.order.Network.ID)
	})
}

// subjectOf returns those of some devices that have sent events, and are on the first network that has any such.
func (e *editor) subjectOf(devices []placed) (s fitting.Subject) {
	for _, d := range devices {
		isOnItsNetwork := s.Devices == nil || d.network.ID == s.Network.ID
		if len(d.PortsHeard()) > 0 && isOnItsNetwork {
			s.Network = d.network
			s.Devices = append(s.Devices, d.Device)
		}
	}
	if e.original != nil && slices.ContainsFunc(s.Devices, func(d *engine.Device) bool { return len(d.Uses) > 1 }) {
		s.Port = new(engine.PortFor(s.Network, e.original))
	} else if e.original == nil && len(s.Devices) > 0 {
		s.Port = portInNeed(s.Network, s.Devices[0])
	}
	return s
}

// portInNeed returns a port for which a device that has profiles has none that fits, or nil.
func portInNeed(n storage.Network, d *engine.Device) *int {
	if d.Misfit != nil {
		return new(engine.PortFor(n, d.Misfit.Profile))
	}
	for _, port := range d.PortsHeard() {
		isFor := func(p *profile.Profile) bool { return engine.PortFor(n, p) == port }
		if len(d.Uses) > 0 && !slices.ContainsFunc(d.Uses, isFor) {
			return &port
		}
	}
	return nil
}

// open shows a draft that has been made: in a new editor, or in place of what this one has.
func (e *editor) open(made *draft.Profile, origin kit.Banner) {
	made.Name = fitting.FreeName(newName, e.desk.Profiles)
	switch {
	case e.draft != nil:
		made.Name = e.draft.Name
	case e.parsed != nil:
		made.Name = e.parsed.Name
	}
	e.tab = formTab
	e.openText(made.Text())
	e.origin = origin
	e.awaitsTick = made.Tick == ""
}

func (e *editor) openText(source string) {
	e.load(source)
	if e.dialog == nil {
		e.show("New profile")
	}
}

// begin opens a profile with nothing in it.
func (e *editor) begin() {
	made := &draft.Profile{}
	e.head(made)
	e.open(made, kit.Banner{})
}

// head gives a draft the protocol, port and tick that its devices have shown.
func (e *editor) head(made *draft.Profile) {
	subject := e.subjectOf(e.candidates())
	port := 0
	subject.Network.Protocol = cmp.Or(e.order.Network.Protocol, subject.Network.Protocol, engine.DefaultProtocol().Name)
	if len(subject.Devices) > 0 {
		port = *cmp.Or(subject.Port, &subject.Devices[0].PortsHeard()[0])
	}
	subject.Head(made, port)
}

func (e *editor) guess(subject fitting.Subject) {
	dialog := &kit.Dialog{Title: "Working the profile out"}
	dialog.Body = func(f *kit.Form) {
		if dialog.Problem == "" {
			forms.Progress(f, "Reading the events of "+words.Count(len(subject.Devices), "device"), 0)
		}
	}
	dialog.OnClose = e.desk.Go(func(ctx context.Context) func() {
		made, err := subject.Guess(ctx, e.desk.History)
		return func() { desk.Conclude(dialog, err, func() { e.openGuess(made) }) }
	})
	dialog.Show(nil)
}

func (e *editor) openGuess(made *draft.Profile) {
	origin := kit.Banner{
		Title:  "These fields fit the bytes. Name them, and say what they measure.",
		Detail: "Click a field, and type what the device shows beside “This reads now”. Events cannot show commands.",
	}
	for _, doubt := range made.Remarks() {
		origin.Tone = kit.Caution
		origin.Detail = doubt + " " + origin.Detail
	}
	made.ForgetRemarks()
	e.open(made, origin)
	e.guessed = true
}

func (e *editor) startAgainMenu() (items []kit.Item) {
	item := func(label, detail string, take func()) {
		do := kit.If(take != nil, func() { e.discarding(take) })
		items = append(items, kit.Item{Label: label, Detail: detail, Do: do})
	}
	ways := e.ways()
	all := e.subjectOf(e.candidates())
	item("The events", words.Count(len(all.Devices), "device"), ways[0].Take)
	shown := e.subjectOf(e.devicesWhere(func(d placed) bool { return d.ID == e.preview.device }))
	isOfferedAlready := len(all.Devices) == 1 && all.Devices[0].ID == e.preview.device
	if len(shown.Devices) == 1 && !isOfferedAlready {
		item("The events of "+shown.Devices[0].Title(), "alone", func() { e.guess(shown) })
	}
	item("The firmware's Rust…", "", ways[1].Take)
	item("A file…", "", ways[2].Take)
	for _, own := range e.ownWays() {
		item(own.Title+"…", "", own.Take)
	}
	item("Nothing", "", e.begin)
	items = append(items, kit.Item{})
	for _, part := range window.Parts() {
		if part.Example != "" {
			load := func() { e.load(assets.Profile(part.Example)) }
			item("The example "+part.Example, engine.ProtocolNamed(part.Name).Title, load)
		}
	}
	return items
}
