package editor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage/safefile"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/fitting"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/forms/profileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

func (e *editor) buttons() []kit.Button {
	canSave := e.fault == nil && !e.desk.ReadOnly
	return []kit.Button{{Label: "Save profile", Emphasis: kit.Primary, Do: kit.If(canSave, e.askAndSave)}}
}

func (e *editor) named(p *profile.Profile) bool {
	return p != nil && strings.EqualFold(p.Name, e.parsed.Name)
}

// inUse returns the site's profile that saving would overwrite, or nil.
func (e *editor) inUse() *profile.Profile {
	if at := slices.IndexFunc(e.desk.Profiles, e.named); at >= 0 {
		return e.desk.Profiles[at]
	}
	return nil
}

// replaces reports whether saving would overwrite a text other than the one that was opened.
func (e *editor) replaces() bool {
	p := e.inUse()
	return p != nil && p.Source != e.parsed.Source && (e.original == nil || p.Source != e.original.Source)
}

func (e *editor) askAndSave() {
	save := e.save
	if e.replaces() {
		save = func() {
			kit.Confirm("Replace the profile "+e.parsed.Name+"?",
				"The site has a different one of that name. To keep both, give this one another name.",
				kit.Button{Label: "Replace", Emphasis: kit.Danger, Do: e.save})
		}
	}
	title, doubt := e.doubt()
	if title == "" {
		save()
		return
	}
	kit.Confirm(title, doubt, kit.Button{Label: "Save anyway", Emphasis: kit.Danger, Do: save})
}

// doubt returns what speaks against saving, if anything does.
func (e *editor) doubt() (title, detail string) {
	o := e.findOutcome()
	was := e.inUse()
	isNewPort := was == nil || was.Port != e.parsed.Port
	switch match := e.preview.matchOf(o.takers); {
	case len(o.takers) == 0 && o.leftOut > 0:
		return "No device will get it", e.onLeftOut(o) + " It is only added to the site."
	case match.Misfits > 0:
		return "It does not fit " + words.Count(match.Misfits, "device"), words.Sentence(match.Stop.String()) +
			" A device that it does not fit shows a warning, and is sent no key or command under it."
	case match.OtherPort() && isNewPort:
		return fmt.Sprint("No events have come from port ", e.parsed.Port),
			"A device is polled only on the ports of its profiles, so nothing is logged from any other."
	}
	return "", ""
}

// save saves the profile, after asking if that would break some alarm rules or change what they mean.
func (e *editor) save() {
	p := e.parsed
	then := kit.If(!e.named(e.original), func() { profileform.OfferToOthers(e.desk, p) })
	if e.order.Saved != nil && !e.isForAnotherProtocol() {
		then = func() { e.order.Saved(p) }
	}
	e.desk.Do(engine.SaveProfile{Profile: p}, func(err error) {
		refusal, ok := errors.AsType[*engine.RulesError](err)
		if !ok {
			desk.Conclude(e.dialog, err, then)
			return
		}
		despite := func() { e.desk.Submit(e.dialog, engine.SaveProfileDespiteRules{Profile: p}, then) }
		kit.Confirm("This changes "+words.Count(len(refusal.Reasons), "alarm rule"), words.RulesAtRisk(refusal),
			kit.Button{Label: "Save anyway", Emphasis: kit.Danger, Do: despite})
	})
}

func (e *editor) moreMenu() []kit.Item {
	isValid := e.fault == nil
	return []kit.Item{
		{Label: "Export…", Do: kit.If(isValid, func() { Export(e.desk, e.parsed) })},
		{Label: "Make it a copy", Detail: "under a new name", Do: kit.If(isValid && e.named(e.original), func() {
			e.rename(e.parsed.Name)
			e.form.offerName()
		})},
		{Label: "Copy the text", Do: func() { kit.Copy(e.source) }},
	}
}

// rename gives the profile a name like another, which none of the site's has.
func (e *editor) rename(like string) {
	e.showTab(formTab)
	if e.draft != nil {
		e.draft.Name = fitting.FreeName(like, e.desk.Profiles)
		e.edited()
	}
}

// Export asks where to save a profile's text.
func Export(d *desk.Desk, p *profile.Profile) {
	write := func(w io.Writer) error {
		_, err := io.WriteString(w, p.Source)
		return err
	}
	fileform.SaveFile(d, "Export the profile "+p.Name, "Any site can load the file.", p.Name+".toml",
		func(_ context.Context, path string, _ func(float64)) error {
			return safefile.Write(path, safefile.Ordinary, write)
		})
}
