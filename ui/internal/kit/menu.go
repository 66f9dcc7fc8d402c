package kit

import "fyne.io/fyne/v2"

// Item is a line of a menu. One with no label is a rule, and one with no function is disabled.
type Item struct {
	Label, Detail string
	Checked       bool
	Do            func()
}

// ShowMenu opens a menu under a box of the window.
func ShowMenu(under Box, items []Item) {
	var o *overlay
	width := under.W
	for _, item := range items {
		width = max(width, min(Plain(Body).Width(item.Label)+Plain(Label).Width(item.Detail)+76, 520))
	}
	list := NewPane(func(p *Pen) {
		area := p.Bounds.Inset(4, 4)
		for _, item := range items {
			if item.Label == "" {
				p.Rule(area.CutTop(9).Inset(4, 4))
				continue
			}
			row := area.CutTop(30)
			colour := p.Text
			if item.Do == nil {
				colour = p.Wire
			} else {
				p.Glow(p.Spot(item.Label, row.Inset(1, 1), func() {
					o.close()
					if dialog, ok := Canvas().Overlays().Top().(*overlay); ok {
						dialog.edited()
					}
					item.Do()
				}), 4)
			}
			row = row.Inset(8, 0)
			if item.Checked {
				p.Icon("check", row.X, row.MidY(), 14, p.Accent)
			}
			row.CutLeft(20)
			labelEnd := p.Left(item.Label, row, Plain(Body), colour)
			row.CutLeft(labelEnd - row.X + 16)
			p.Right(item.Detail, row, Plain(Label), p.Muted)
		}
		p.Reach(area.Y + 4)
	})
	o = showPopup(under, width, list, func(key fyne.KeyName) {
		switch key {
		case fyne.KeyDown:
			Canvas().FocusNext()
		case fyne.KeyUp:
			Canvas().FocusPrevious()
		}
	})
}
