package netmap

import (
	"cmp"
	"slices"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/words"
)

// commandForm is the form that a device's profile makes for its commands.
type commandForm struct {
	chosen  string
	given   profile.Arguments
	entries map[string]*kit.Entry
	problem string
}

func (c *commandForm) choose(label string) {
	*c = commandForm{chosen: label, given: profile.Arguments{}, entries: map[string]*kit.Entry{}}
}

// draw places the form. It calls reveal when there is news below it.
func (c *commandForm) draw(f *kit.Form, d *desk.Desk, device *engine.Device, reveal func()) {
	section(f, "Send a command")
	f.CutTop(4)
	commands := engine.Commands(device.Uses)
	if len(commands) == 0 {
		f.Hint("Commands come from a device's profile, and this device has none.")
		return
	}
	labels := make([]string, len(commands))
	for i, command := range commands {
		labels[i] = command.Label
	}
	if !slices.Contains(labels, c.chosen) {
		c.choose(labels[0])
	}
	command := commands[slices.Index(labels, c.chosen)]
	inputs := command.Inputs(c.given)
	fate := fateOf(device.Command)
	send := kit.Button{Label: "Send", Do: kit.If(fate != driver.Queued && fate != driver.Sending, func() {
		given := profile.Arguments{}
		for _, in := range inputs { // and not those of a variant that is no longer chosen
			if c.given[in.Name] != "" || !in.Optional {
				given[in.Name] = c.given[in.Name]
			}
		}
		d.Do(engine.Send{Device: device.ID, Command: command.Label, Arguments: given}, func(err error) {
			c.problem = words.Explain(err)
			reveal()
		})
	})}

	// Send shares the last row, and comes after it for the Tab key.
	row := func(b kit.Box, last bool, place func(kit.Box)) {
		var button kit.Box
		if last {
			button = b.CutRight(80)
			b.CutRight(8)
		}
		if place(b); last {
			f.Button(send, button)
		}
	}
	row(f.Row(kit.ControlHeight), len(inputs) == 0, func(b kit.Box) { f.Select("Command", b, c.chosen, labels, c.choose) })
	for i, in := range inputs {
		f.CutTop(-4)
		row(f.Labelled(prompt(in)), i == len(inputs)-1, func(b kit.Box) { c.input(f, in, b) })
	}
	if c.problem != "" {
		f.Notice(kit.Banner{Tone: kit.Trouble, Title: c.problem})
	} else if device.Command != nil {
		outcome(f, d, device)
	}
	f.Reach(f.Y)
}

func prompt(in profile.Input) string {
	text := words.Label(in.Name)
	if in.Choices == nil {
		text += ", " + in.Hint
	}
	if in.Optional {
		text += " (optional)"
	}
	return text
}

func (c *commandForm) input(f *kit.Form, in profile.Input, b kit.Box) {
	const none = "No value"
	label := words.Label(in.Name)
	set := func(text string) { c.given[in.Name], c.problem = text, "" }
	if in.Choices != nil {
		choices, shown := in.Choices, c.given[in.Name]
		if in.Optional {
			choices, shown = append([]string{none}, choices...), cmp.Or(shown, none)
		}
		f.Select(label, b, shown, choices, func(choice string) { set(map[bool]string{true: choice}[slices.Contains(in.Choices, choice)]) })
		return
	}
	e := c.entries[in.Name]
	if e == nil {
		e = kit.NewEntry(label, "", "")
		e.OnEdit, c.entries[in.Name] = func() { set(e.Text) }, e
	}
	f.Place(e, b)
	f.Right(in.Unit, b.Inset(10, 0), kit.Plain(12), f.Muted)
}

func fateOf(command *record.Event) driver.Fate {
	if command == nil || len(command.Values) == 0 {
		return ""
	}
	return driver.Fate(command.Values[len(command.Values)-1].Text)
}

// outcome tells what is known of the last command.
func outcome(f *kit.Form, d *desk.Desk, device *engine.Device) {
	c := *device.Command
	fate, when := fateOf(&c), words.When(c.Time, d.Taken)
	c.Kind, c.Values = record.Logged, c.Values[:max(0, len(c.Values)-1)]
	mark, news := kit.Mark{Icon: "warning", Colour: f.Amber}, ""
	switch fate {
	case driver.Delivered:
		mark, news = kit.Mark{Icon: "check", Colour: f.Muted}, "delivered at "+when
	case driver.Cancelled:
		mark, news = kit.Mark{Icon: "close", Colour: f.Muted}, "was cancelled, and not sent"
	case driver.InDoubt:
		news = "was sent at " + when + " with no answer. Check whether it took effect."
	case driver.Expired:
		news = "was not sent: the device was not ready within " + words.Length(engine.CommandLife) + "."
	default:
		mark, news = kit.Mark{Icon: "clock", Colour: f.Muted}, "is waiting to be sent"
	}
	row := kit.At(f.X+20, f.Y, f.W-20, 18)
	if fate == driver.Queued {
		f.Link("Cancel", &row, func() { d.Do(engine.CancelCommands{Device: device.ID}, nil) })
	}
	f.Icon(mark.Icon, f.X, row.MidY(), 14, mark.Colour)
	f.CutTop(f.Paragraph(strings.TrimSpace(c.Name+" "+c.Summary())+" "+news, row, kit.Plain(12), mark.Colour) - f.Y + 8)
}
