package cboxview

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	cboxdriver "flipdeck/engine/driver/cbox"
	"flipdeck/engine/profile"
	"flipdeck/protocol/cbox"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
	cboxwords "flipdeck/ui/internal/protocols/cbox"
	"flipdeck/ui/internal/words"
)

const noLink = "None"

// order sends a dialog's command. The dialog closes once the controller has taken it, and otherwise shows why not.
func order(d *desk.Desk, dialog *kit.Dialog, device int64, command string, given profile.Arguments) error {
	dialog.Busy = func() bool { return true }
	d.Go(func(ctx context.Context) func() {
		outcome := make(chan driver.Outcome, 1)
		err := d.Engine().Do(engine.Send{Device: device, Command: command, Arguments: given, Outcome: outcome})
		if err == nil {
			select {
			case o := <-outcome:
				if !o.Fate.Arrived() {
					answer := cmp.Or(o.Answer, "the controller did not answer")
					err = fmt.Errorf("the command ended as %s: %s", o.Fate, answer)
				}
			case <-ctx.Done():
			}
		}
		return func() {
			dialog.Busy = nil
			dialog.Problem = words.Explain(err)
			if err == nil {
				dialog.Close()
			}
		}
	})
	return nil
}

// blockFields are the controls for a block's settings.
type blockFields struct {
	view    *cboxdriver.View
	fields  []cbox.Value
	start   map[string]string // what each showed at first
	chosen  map[string]string // of those that are chosen from a list
	entries map[string]*kit.Entry
	unset   bool // show those that the block does not have yet
	parts   []string
	removed map[string]*bool // by part
}

func newBlockFields(view *cboxdriver.View, b *cbox.Block) *blockFields {
	f := &blockFields{
		view:    view,
		start:   map[string]string{},
		chosen:  map[string]string{},
		entries: map[string]*kit.Entry{},
	}
	f.fields = slices.DeleteFunc(b.Values(), func(v cbox.Value) bool { return v.Has(cbox.ReadOnly) })
	f.parts = b.Parts()
	f.removed = map[string]*bool{}
	for _, part := range f.parts {
		f.removed[part] = new(false)
	}
	for _, v := range f.fields {
		f.start[v.Name] = view.Value(v).Text
		if v.Absent {
			f.start[v.Name] = ""
		}
		if v.Choices != nil || v.Has(cbox.Link) {
			f.chosen[v.Name] = f.start[v.Name]
		} else {
			f.entries[v.Name] = kit.NewEntry(words.Label(v.Name), f.start[v.Name], "")
			f.entries[v.Name].Password = cboxdriver.IsSecret(v.Name)
		}
	}
	return f
}

func (b *blockFields) place(f *kit.Form) {
	var controls []func(*kit.Form)
	for _, v := range b.fields {
		isOffered := !v.Absent || b.unset
		if isOffered && !b.inRemoved(v.Name) {
			controls = append(controls, func(f *kit.Form) { b.placeOne(f, v) })
		}
	}
	for pair := range slices.Chunk(append(controls, func(*kit.Form) {}), 2) {
		f.Columns(pair...)
	}
	for _, part := range b.parts {
		f.Switch("Remove "+strings.ToLower(words.Label(part)), b.removed[part])
	}
	if slices.ContainsFunc(b.fields, func(v cbox.Value) bool { return v.Absent }) {
		f.Switch("Show the settings that are not in use", &b.unset)
	}
}

// inRemoved reports whether a field is inside a part that is to be removed.
func (b *blockFields) inRemoved(name string) bool {
	return slices.ContainsFunc(b.parts, func(part string) bool {
		return *b.removed[part] && strings.HasPrefix(name, part+".")
	})
}

func (b *blockFields) placeOne(f *kit.Form, v cbox.Value) {
	if e := b.entries[v.Name]; e != nil {
		forms.WithUnit(e, v.Unit)(f)
		return
	}
	label := words.Label(v.Name)
	choices := v.Choices
	shown := b.chosen[v.Name]
	word := record.Field{Name: v.Name, States: choices}.WordState
	if v.Has(cbox.Link) {
		word = func(block string) string { return block }
		choices = []string{noLink}
		shown = cmp.Or(shown, noLink)
		for _, block := range b.view.Blocks {
			choices = append(choices, block.Name)
		}
	}
	f.SelectWorded(label, f.Labelled(label), shown, choices, word, func(choice string) {
		b.chosen[v.Name] = choice
		if v.Has(cbox.Link) && choice == noLink {
			b.chosen[v.Name] = ""
		}
	})
}

// changes returns the fields that have been changed, each after a prefix.
func (b *blockFields) changes(prefix string) profile.Arguments {
	changed := profile.Arguments{}
	for name, start := range b.start {
		now := b.chosen[name]
		if e := b.entries[name]; e != nil {
			now = e.Text
		}
		if now != start && !b.inRemoved(name) {
			changed[prefix+name] = now
		}
	}
	for _, part := range b.parts {
		if *b.removed[part] && !b.inRemoved(part) {
			changed[prefix+part] = ""
		}
	}
	return changed
}

// editBlock opens the dialog that changes a block's settings.
func editBlock(d *desk.Desk, device int64, view *cboxdriver.View, b cboxdriver.Block) {
	fields := newBlockFields(view, b.Decoded)
	unsaved := func() bool { return len(fields.changes("")) > 0 }
	dialog := &kit.Dialog{Title: "Edit " + b.Name, Width: 600, Unsaved: unsaved, Body: func(f *kit.Form) {
		fields.place(f)
		f.Hint("Only what you change is sent.")
	}}
	dialog.Action("Write", func() error {
		if !dialog.Unsaved() {
			dialog.Close()
			return nil
		}
		return order(d, dialog, device, cboxdriver.Write, fields.changes(b.Name+"."))
	})
	var first *kit.Entry
	for _, v := range slices.Backward(fields.fields) {
		if e := fields.entries[v.Name]; e != nil && !v.Absent {
			first = e
		}
	}
	dialog.Show(first)
}

func createBlock(d *desk.Desk, device int64, view *cboxdriver.View) {
	kinds := slices.DeleteFunc(view.Schema.Kinds(), func(k *cbox.Kind) bool { return k.Type == cbox.SysInfo })
	name := kit.NewEntry("Name", "", "")
	kind := kinds[0]
	id := kit.NewEntry("Id", "", "The next free one")
	fields := newBlockFields(view, kind.New())
	dialog := &kit.Dialog{Title: "Create a block", Width: 600, Body: func(f *kit.Form) {
		f.Columns(kit.In(name), func(f *kit.Form) {
			f.Dropdown("Type", f.Labelled("Type"), kind.Name, func() (items []kit.Item) {
				for _, k := range kinds {
					choose := func() {
						kind = k
						fields = newBlockFields(view, k.New())
					}
					items = append(items, kit.Item{Label: k.Name, Checked: k == kind, Do: choose})
				}
				return items
			})
		}, kit.In(id))
		fields.place(f)
	}}
	dialog.Action("Create", func() error {
		given := fields.changes("")
		given[cboxdriver.ArgName] = name.Text
		given[cboxdriver.ArgType] = kind.Name
		if id.Text != "" {
			given[cboxdriver.ArgID] = id.Text
		}
		return order(d, dialog, device, cboxdriver.Create, given)
	})
	dialog.Show(name)
}

func renameBlock(d *desk.Desk, device int64, b cboxdriver.Block) {
	name := kit.NewEntry("Name", b.Name, "")
	dialog := &kit.Dialog{Title: "Rename " + b.Name, Body: func(f *kit.Form) {
		f.Entry(name)
		f.Hint("Its history so far stays under the old name, and so do any alarm rules.")
	}}
	dialog.Action("Rename", func() error {
		given := profile.Arguments{cboxdriver.ArgBlock: b.Name, cboxdriver.ArgName: name.Text}
		return order(d, dialog, device, cboxdriver.Rename, given)
	})
	dialog.Show(name)
}

func askToDeleteBlock(d *desk.Desk, device int64, b cboxdriver.Block) {
	const loss = "The controller loses the block and its settings, and blocks that link to it stop working. " +
		"Its history stays in the site."
	given := profile.Arguments{cboxdriver.ArgBlock: b.Name}
	send := func() { d.Do(engine.Send{Device: device, Command: cboxdriver.Delete, Arguments: given}, nil) }
	kit.Confirm("Delete "+b.Name+"?", loss, kit.Button{Label: "Delete", Emphasis: kit.Danger, Do: send})
}

// blockMenu returns what can be done with a block.
func blockMenu(d *desk.Desk, device int64, view *cboxdriver.View, b cboxdriver.Block) []kit.Item {
	return []kit.Item{
		{Label: "Edit block…", Do: kit.If(b.Decoded != nil, func() { editBlock(d, device, view, b) })},
		{Label: "Rename block…", Do: func() { renameBlock(d, device, b) }},
		{Label: "Delete block…", Do: kit.If(b.ID >= cbox.FirstUserID, func() { askToDeleteBlock(d, device, b) })},
	}
}

// controllerMenu returns what can be done with a Cbox controller.
func controllerMenu(d *desk.Desk, device storage.Device, view *cboxdriver.View) []kit.Item {
	discover := func() { d.Do(engine.Send{Device: device.ID, Command: cboxdriver.Discover}, nil) }
	items := []kit.Item{
		{Label: "Create a block…", Do: kit.If(view.Schema != nil, func() { createBlock(d, device.ID, view) })},
		{Label: "Discover blocks", Do: discover},
		{Label: "Load .proto files…", Do: func() { chooseProtos(d) }},
		{},
		{Label: "Update software…", Do: func() { d.UpdateSoftware(d.NetworkOf(device), 0) }},
	}
	drastic := []string{cboxdriver.Reboot, cboxdriver.ClearBlocks, cboxdriver.ClearWifi, cboxdriver.FactoryReset}
	for _, command := range drastic {
		label := words.Capital(strings.NewReplacer("-wifi", " Wi-Fi", "-", " ").Replace(command))
		given := profile.Arguments{cboxdriver.ArgConfirm: "yes"}
		send := func() { d.Do(engine.Send{Device: device.ID, Command: command, Arguments: given}, nil) }
		items = append(items, kit.Item{Label: label + "…", Do: func() {
			button := kit.Button{Label: label, Emphasis: kit.Danger, Do: send}
			kit.Confirm(label+": "+device.Title()+"?", cboxdriver.Loss(command), button)
		}})
	}
	return items
}

// chooseProtos opens the dialog that points Flipdeck at a folder of .proto files.
func chooseProtos(d *desk.Desk) {
	folder := fileform.NewFolder(d.Window, "Folder of .proto files", d.Protos.Folder)
	dialog := &kit.Dialog{Title: "More kinds of Cbox block", Width: 560, Body: func(f *kit.Form) {
		f.Say("Flipdeck knows the common blocks. For the rest it needs Brewblox's own descriptions, " +
			"which are the proto folder of their brewblox-proto project.")
		folder.Place(f)
		f.Hint("It is read each time that the site is opened. Leave this empty to use the built-in blocks only.")
	}}
	dialog.Action("Load", func() error {
		d.Submit(dialog, engine.SetProtos{Folder: folder.Path()}, func() {
			d.Tell(cboxwords.ProtosLoaded(d.Protos.Schema))
		})
		return nil
	})
	dialog.Show(folder.Entry)
}
