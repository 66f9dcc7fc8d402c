package kit

import (
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/test"
)

func TestAHalfHiddenEntryScrollsIntoViewForTheKeyboardAndStaysPutForTheMouse(t *testing.T) {
	entry := NewEntry("Position", "", "")
	pane := NewPane(func(p *Pen) {
		p.Place(entry, At(0, 90, 100, 32))
		p.Reach(400)
	})
	w := test.NewTempApp(t).NewWindow("")
	w.SetPadded(false)
	w.SetContent(NewSurface(func(p *Pen) { p.Place(pane, At(0, 0, 200, 100)) }))
	w.Resize(fyne.NewSize(200, 100))
	Redraw()

	entry.MouseDown(&desktop.MouseEvent{Button: desktop.MouseButtonPrimary})
	if !entry.Focused() || pane.Top() != 0 {
		t.Errorf("after a press: focused %v, scrolled to %v", entry.Focused(), pane.Top())
	}
	Canvas().Unfocus()
	entry.Focus()
	if pane.Top() == 0 {
		t.Error("the keyboard did not bring the entry into view")
	}
}

func TestUndoLeavesAloneATextThatTheProgramHasPutInPlaceOfTheUsers(t *testing.T) {
	entry := NewEntry("Reading", "", "")
	edits := 0
	test.NewTempApp(t).NewWindow("").SetContent(NewSurface(func(p *Pen) { p.Place(entry, At(0, 0, 100, 32)) }))
	Redraw()
	test.Type(entry, "61.3")
	entry.OnEdit = func() { edits++ }
	entry.Display("7")
	entry.TypedShortcut(&fyne.ShortcutUndo{})
	if entry.Text != "7" || edits != 0 {
		t.Errorf("it holds %q, after %d edits", entry.Text, edits)
	}
}
