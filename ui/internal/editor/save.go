package editor

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage/safefile"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/fitting"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

func (e *editor) buttons() []kit.Button {
	return []kit.Button{{Label: "Save profile", Emphasis: kit.Primary, Do: kit.If(e.fault == nil, e.askAndSave)}}
}

func (e *editor) named(p *profile.Profile) bool {
	return p != nil && strings.EqualFold(p.Name, e.parsed.Name)
}

// replaces reports whether saving would overwrite a profile other than the one that was opened.
func (e *editor) replaces() bool {
	isOther := func(p *profile.Profile) bool { return e.named(p) && p.Source != e.parsed.Source }
	return !e.named(e.original) && slices.ContainsFunc(e.desk.Profiles, isOther)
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
	match := e.preview.matchNow()
	if match.Misfits == 0 || match.Fits > 0 && e.original == nil {
		save()
		return
	}
	kit.Confirm("It does not fit "+words.Count(match.Misfits, "device"),
		words.Sentence(match.Stop.String())+" A device that it does not fit shows a warning, and is sent no key or "+
			"command under it.",
		kit.Button{Label: "Save anyway", Emphasis: kit.Danger, Do: save})
}

// save saves the profile, after asking if that would break some alarm rules or change what they mean.
func (e *editor) save() {
	p := e.parsed
	then := kit.If(e.original == nil, func() { forms.OfferToOthers(e.desk, p) })
	if e.order.Saved != nil {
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
	forms.SaveFile(d, "Export the profile "+p.Name, "Any site can load the file.", p.Name+".toml",
		func(_ context.Context, path string, _ func(float64)) error {
			return safefile.Write(path, safefile.Ordinary, write)
		})
}
