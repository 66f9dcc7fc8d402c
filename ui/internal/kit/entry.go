package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"flipdeck/assets"
)

// Entry is a box to type in. The window is drawn again at each change, so what depends on its text need only read it.
type Entry struct {
	widget.Entry
	Label  string
	OnEdit func() // after each change
	// Takes, if set, reports whether the path of a file that is dropped on its dialog belongs in it.
	Takes func(path string) bool

	surface *Surface
	box     Box
	wheel   *wheel
	palette assets.Palette
	pressed bool // it is being given the keyboard by the mouse
}

// NewEntry returns a one-line entry.
func NewEntry(label, text, placeholder string) *Entry {
	e := &Entry{Label: label}
	e.Text = text
	e.PlaceHolder = placeholder
	e.Wrapping = fyne.TextWrap(fyne.TextTruncateClip)
	e.CursorColumn = len([]rune(text))
	e.ExtendBaseWidget(e)
	e.OnChanged = func(string) {
		e.surface.edited()
		if e.OnEdit != nil {
			e.OnEdit()
		}
		Redraw()
	}
	return e
}

// NewSearch returns an entry with a magnifying glass.
func NewSearch(label, placeholder string) *Entry {
	e := NewEntry(label, "", placeholder)
	e.Icon = theme.SearchIcon()
	return e
}

// NewSecret returns an entry that hides what is typed until it is asked not to.
func NewSecret(label, placeholder string) *Entry {
	e := NewEntry(label, "", placeholder)
	e.Password = true
	return e
}

func (e *Entry) placedOn(p *Pen, b Box) {
	e.surface, e.box = p.surface, b
	if e.palette != p.Palette {
		e.palette = p.Palette
		e.Refresh() // Fyne tells only the widgets in view that the theme has changed
	}
}

// wheel lies over a one-line entry in a pane, and gives the pane the turns of the wheel that the entry would swallow.
type wheel struct {
	widget.BaseWidget
	pane *Pane
}

func (w *wheel) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(&canvas.Rectangle{})
}
func (w *wheel) Scrolled(e *fyne.ScrollEvent) { w.pane.Scrolled(e) }

func (e *Entry) shield(p *Pen, b Box) {
	if e.MultiLine || p.surface.pane == nil {
		return
	}
	if e.wheel == nil {
		e.wheel = &wheel{}
		e.wheel.ExtendBaseWidget(e.wheel)
	}
	e.wheel.pane = p.surface.pane
	p.add(e.wheel, b)
}

// Focused reports whether the entry has the keyboard.
func (e *Entry) Focused() bool { return Canvas().Focused() == fyne.Focusable(e) }

// Display changes the text as the program and not the user would: nothing is told of it.
func (e *Entry) Display(text string) {
	if e.Text == text {
		return
	}
	changed := e.OnChanged
	e.OnChanged = nil
	e.SetText(text) // which forgets what there was to undo: Fyne would apply that to the new text, and crash
	e.OnChanged = changed
}

// Name returns what the entry is called.
func (e *Entry) Name() string { return e.Label }

// Focus gives the entry the keyboard.
func (e *Entry) Focus() {
	Redraw()
	Canvas().Focus(e)
}

// Offer gives the entry the keyboard with its text selected, so that typing replaces it.
func (e *Entry) Offer() {
	e.Focus()
	if !e.MultiLine {
		e.Entry.TypedShortcut(&fyne.ShortcutSelectAll{})
	}
}

// MouseDown implements desktop.Mouseable. The entry stays where it is: if it were scrolled into view,
// the button would come up over something else, which would take the keyboard away again.
func (e *Entry) MouseDown(m *desktop.MouseEvent) {
	e.pressed = true
	e.Entry.MouseDown(m)
	e.pressed = false
}

// FocusGained implements fyne.Focusable.
func (e *Entry) FocusGained() {
	e.Entry.FocusGained()
	inPane := e.surface != nil && e.surface.pane != nil
	staysPut := e.MultiLine || e.pressed
	if inPane && !staysPut {
		e.surface.pane.Reveal(e.box)
	}
}

// AcceptsTab implements fyne.Tabbable: Tab always moves on.
func (e *Entry) AcceptsTab() bool { return false }

func isEnter(key fyne.KeyName) bool { return key == fyne.KeyReturn || key == fyne.KeyEnter }

// leavesToWindow reports whether a key is for the window: Escape, F1, F10, and Enter where it has no other use.
func (e *Entry) leavesToWindow(key fyne.KeyName) bool {
	switch key {
	case fyne.KeyEscape, fyne.KeyF1, fyne.KeyF10:
		return true
	}
	usesEnter := e.MultiLine || e.OnSubmitted != nil
	return isEnter(key) && !usesEnter
}

// TypedKey implements fyne.Focusable.
func (e *Entry) TypedKey(key *fyne.KeyEvent) {
	if e.leavesToWindow(key.Name) {
		passOn(key)
	} else {
		e.Entry.TypedKey(key)
	}
	Redraw()
}

// TypedShortcut implements fyne.Shortcutable. The window's shortcuts work inside an entry too.
func (e *Entry) TypedShortcut(s fyne.Shortcut) {
	e.Entry.TypedShortcut(s)
	if window, ok := Canvas().(fyne.Shortcutable); ok {
		if _, custom := s.(*desktop.CustomShortcut); custom {
			window.TypedShortcut(s)
		}
	}
}

// Copy puts text on the clipboard.
func Copy(text string) { fyne.CurrentApp().Clipboard().SetContent(text) }
