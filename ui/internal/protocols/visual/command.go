package visual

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
	"flipdeck/ui/internal/words"
)

// CommandForm is the form that a device's profile makes for its commands. A protocol that has commands of its own
// places them with its pieces, after a call of Choose.
type CommandForm struct {
	chosen  string
	given   profile.Arguments
	entries map[string]*kit.Entry
	secret  map[string]bool // the entries that were made for a secret
	problem string
}

// Choose empties the form, and sets it to the command with a label.
func (c *CommandForm) Choose(label string) {
	*c = CommandForm{
		chosen:  label,
		given:   profile.Arguments{},
		entries: map[string]*kit.Entry{},
		secret:  map[string]bool{},
	}
}

// Given returns what has been entered for some inputs.
func (c *CommandForm) Given(inputs []profile.Input) profile.Arguments {
	given := profile.Arguments{}
	for _, in := range inputs {
		given[in.Name] = c.given[in.Name]
	}
	return given
}

// ForgetProblem takes away why the last command could not be sent.
func (c *CommandForm) ForgetProblem() { c.problem = "" }

// Draw places the form. It calls reveal when there is news below it.
func (c *CommandForm) Draw(f *kit.Form, d *desk.Desk, device *engine.Device, reveal func()) {
	Section(f, "Send a command")
	f.CutTop(4)
	commands := engine.Commands(device.Uses)
	if len(commands) == 0 && len(device.Uses) > 0 {
		f.Hint("Its profile has no commands.")
		return
	}
	if len(commands) == 0 {
		f.Hint("Commands come from a device's profile, and this device has none.")
		return
	}
	labels := make([]string, len(commands))
	for i, command := range commands {
		labels[i] = command.Label
	}
	if !slices.Contains(labels, c.chosen) {
		c.Choose(labels[0])
	}
	command := commands[slices.Index(labels, c.chosen)]
	inputs := command.Inputs(c.given)
	send := c.Button("Send", d, device, reveal, func() (string, profile.Arguments) {
		given := profile.Arguments{}
		for _, in := range inputs { // and not those of a variant that is no longer chosen
			if c.given[in.Name] != "" || !in.Optional {
				given[in.Name] = c.given[in.Name]
			}
		}
		return command.Label, given
	})
	placeChoice := func(b kit.Box) { f.Select("Command", b, c.chosen, labels, c.Choose) }
	withButton(f, f.Row(kit.ControlHeight), len(inputs) == 0, send, placeChoice)
	c.Place(f, inputs, send)
	c.News(f, d, device)
}

// Button returns a button that sends a command, and is disabled while another is on its way.
func (c *CommandForm) Button(
	label string, d *desk.Desk, device *engine.Device, reveal func(), order func() (string, profile.Arguments),
) kit.Button {
	fate := fateOf(device.Command)
	return kit.Button{Label: label, Do: kit.If(fate != driver.Queued && fate != driver.Sending, func() {
		name, given := order()
		d.Send(engine.Send{Device: device.ID, Command: name, Arguments: given}, func(err error) {
			c.problem = words.Explain(err)
			reveal()
		})
	})}
}

// withButton places a control in a row. If the row is the last, a button shares it, and comes after it for the Tab key.
func withButton(f *kit.Form, row kit.Box, last bool, button kit.Button, place func(kit.Box)) {
	var room kit.Box
	if last {
		room = row.CutRight(80)
		row.CutRight(8)
	}
	place(row)
	if last {
		f.Button(button, room)
	}
}

// Place places the controls of some inputs, with a button beside the last.
func (c *CommandForm) Place(f *kit.Form, inputs []profile.Input, send kit.Button) {
	for i, in := range inputs {
		f.CutTop(-4)
		withButton(f, f.Labelled(prompt(in)), i == len(inputs)-1, send, func(b kit.Box) { c.input(f, in, b) })
	}
}

// News tells what has come of the last command.
func (c *CommandForm) News(f *kit.Form, d *desk.Desk, device *engine.Device) {
	if c.problem != "" {
		f.Notice(kit.Banner{Tone: kit.Trouble, Title: c.problem})
	} else if device.Command != nil {
		Outcome(f, d, device)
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

func (c *CommandForm) input(f *kit.Form, in profile.Input, b kit.Box) {
	const none = "No value"
	label := words.Label(in.Name)
	set := func(text string) {
		c.given[in.Name] = text
		c.problem = ""
	}
	if in.Choices != nil {
		choices := in.Choices
		shown := c.given[in.Name]
		if in.Optional {
			choices = append([]string{none}, choices...)
			shown = cmp.Or(shown, none)
		}
		word := record.Field{Name: in.Name, States: choices}.WordState
		f.SelectWorded(label, b, shown, choices, word, func(choice string) {
			if !slices.Contains(in.Choices, choice) {
				choice = ""
			}
			set(choice)
		})
		return
	}
	e := c.entries[in.Name]
	if e == nil || c.secret[in.Name] != in.Secret { // a profile can be edited while its form is open
		e = kit.NewEntry(label, c.given[in.Name], "")
		e.Password = in.Secret
		c.secret[in.Name] = in.Secret
		e.OnEdit = func() { set(e.Text) }
		c.entries[in.Name] = e
	}
	f.Place(e, b)
	f.Right(in.Unit, b.Inset(10, 0), kit.Plain(kit.Label), f.Muted)
}

func fateOf(command *record.Event) driver.Fate {
	if command == nil || len(command.Values) == 0 {
		return ""
	}
	return driver.Fate(command.Values[len(command.Values)-1].Text)
}

// Outcome tells what is known of the last command.
func Outcome(f *kit.Form, d *desk.Desk, device *engine.Device) {
	c := *device.Command
	fate := fateOf(&c)
	answer := c.Value(record.FieldAnswer)
	when := words.When(c.Time, d.Taken)
	isOutcome := func(v record.Value) bool { return v.Name == record.FieldFate || v.Name == record.FieldAnswer }
	c.Values = slices.DeleteFunc(slices.Clone(c.Values), isOutcome)
	answer, _, _ = strings.Cut(answer, "\n") // the rest is blocks' fields, which are listed below
	mark := kit.Mark{Icon: "warning", Colour: f.Amber}
	news := ""
	switch fate {
	case driver.Delivered, driver.Acknowledged:
		mark = kit.Mark{Icon: "check", Colour: f.Muted}
		news = strings.TrimSuffix(string(fate)+" at "+when+": "+answer, ": ")
	case driver.Cancelled:
		mark = kit.Mark{Icon: "close", Colour: f.Muted}
		news = "was cancelled, and not sent"
	case driver.Refused:
		news = "was refused: " + answer + "."
	case driver.InDoubt:
		news = "is in doubt: it was sent at " + when + ", but " + cmp.Or(answer, "no answer came") +
			". Check whether it took effect."
	case driver.Expired:
		news = "expired, and was not sent: the device was not ready within " + words.Length(driver.CommandLife) + "."
	case driver.Sending:
		mark = kit.Mark{Icon: "clock", Colour: f.Muted}
		news = "is being sent"
	default:
		mark = kit.Mark{Icon: "clock", Colour: f.Muted}
		news = "is queued"
	}
	row := kit.At(f.X+20, f.Y, f.W-20, 18)
	f.Reach(row.Y + 44)
	if fate == driver.Queued {
		f.Link("Cancel", &row, func() { d.Do(engine.CancelCommands{Device: device.ID}, nil) })
	}
	f.Icon(mark.Icon, f.X, row.MidY(), 14, mark.Colour)
	bottom := f.Paragraph(strings.TrimSpace(c.Name+" "+c.Worded())+" "+news, row, kit.Plain(kit.Label), mark.Colour)
	f.CutTop(bottom - f.Y + 8)
}
