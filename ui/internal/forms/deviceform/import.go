package deviceform

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strconv"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/devicelist"
	"flipdeck/engine/textfile"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// listFile is a file, and the name of its code page or "".
type listFile struct{ path, codePage string }

// preview is a device list as it would be imported.
type preview struct {
	list  devicelist.List
	fault error
}

// ListExtensions returns the endings of device lists' names.
func ListExtensions() []string { return []string{".csv", ".xlsx", ".tsv", ".txt"} }

// ImportDevices opens the dialog that shows a device list, and imports all of it or none.
func ImportDevices(d *desk.Desk, n storage.Network) {
	file := fileform.NewSource(d.Window, "Device list", ListExtensions()...)
	var codePage string
	file.OnEdit = func() { codePage = "" }
	asked := func() listFile { return listFile{file.Path(), codePage} }
	var query desk.Query[listFile, preview]
	dialog := &kit.Dialog{Title: "Import devices into " + n.Name, Width: 720}
	dialog.Body = func(f *kit.Form) {
		file.Place(f)
		chosen := asked()
		// The file is read again each second, so that a fault that is mended in Excel clears by itself.
		query.Ask(d, chosen, d.Taken.Unix()+int64(d.Revision), func(context.Context) (p preview, _ error) {
			p.list, p.fault = devicelist.LoadAs(chosen.path, chosen.codePage)
			if p.fault == nil {
				p.fault = d.Engine().Do(engine.ImportDevices{Network: n.ID, List: p.list, DryRun: true})
			}
			return p, nil
		})
		switch p := query.Answer; {
		case chosen.path == "" || query.Answered.path == "":
			f.Hint("A CSV or .xlsx file with the columns address, name, location, profile and key, in any order. " +
				"Only address is needed.")
		case errors.Is(p.fault, fs.ErrNotExist):
			f.Hint("There is no such file.")
		default:
			fileform.PlaceCodePage(f, textfile.Text{CodePage: p.list.CodePage, Guessed: p.list.Guessed}, p.fault,
				func(name string) { codePage = name })
			p.place(f, d, n)
		}
	}
	dialog.Buttons = func() []kit.Button {
		p := query.Answer
		sound := query.Ready && query.Answered == asked() && p.fault == nil
		return []kit.Button{
			{Label: "Add a profile…", Do: func() { d.AddProfile(desk.ProfileOrder{Network: n}) }},
			{Label: "Import", Emphasis: kit.Primary, Do: kit.If(sound, func() {
				d.Submit(dialog, engine.ImportDevices{Network: n.ID, List: p.list}, nil)
			})},
		}
	}
	dialog.Show(file.Entry)
}

func (p preview) place(f *kit.Form, d *desk.Desk, n storage.Network) {
	if p.fault != nil {
		const most = 4
		faults := strings.Split(words.Explain(p.fault), "\n")
		if len(faults) > most {
			faults = append(faults[:most], fmt.Sprintf("And %d more.", len(faults)-most))
		}
		f.Notice(kit.Banner{
			Tone:   kit.Trouble,
			Title:  "Nothing can be imported until this is mended.",
			Detail: strings.Join(faults, "\n"),
		})
	} else {
		f.Say(words.Count(len(p.list.Rows), "device") + " will be imported.")
	}
	if len(p.list.Ignored) > 0 {
		f.Hint("Columns that are not used: " + strings.Join(p.list.Ignored, ", ") + ".")
	}
	if len(p.list.OtherSheets) > 0 {
		f.Hint(words.OtherSheets(p.list))
	}
	network, err := d.Network(n.Name)
	if len(p.list.Rows) == 0 || err != nil {
		return
	}
	columns := []kit.Column{
		{Title: "Address", Width: 56},
		{Title: "Name", Share: 3},
		{Title: "Location", Share: 2},
		{Title: "Profile", Share: 2},
		{Title: "Key", Width: 64},
		{Title: "Change", Width: 56},
	}
	f.Card(kit.At(f.X, f.Y, f.W, float32(len(p.list.Rows)+1)*kit.RowHeight))
	f.Heading(&f.Box, columns)
	f.Rows(&f.Box, len(p.list.Rows), columns, func(i int, _ kit.Box, cells []kit.Box) {
		row := p.list.Rows[i]
		key := "Not given"
		change := "New"
		if row.Key != nil {
			key = "Given"
		}
		if _, err := network.At(row.Address); err == nil {
			change = "Update"
		}
		for j, text := range []string{strconv.Itoa(row.Address), row.Name, row.Location, row.Profiles, key, change} {
			f.Left(text, cells[j], kit.Plain(kit.Body), f.Text)
		}
	})
}
