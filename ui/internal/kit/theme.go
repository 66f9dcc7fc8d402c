// Package kit is what the window is drawn with. A Surface describes its whole look in a function, which is run again
// whenever anything may have changed; the kit turns that into the fewest changes to Fyne's canvas objects.
package kit

import (
	"image/color"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"flipdeck/assets"
)

// Appearance is the user's choice of colours.
type Appearance string

// The appearances.
const (
	System Appearance = "Same as the system"
	Light  Appearance = "Light"
	Dark   Appearance = "Dark"
)

// Theme gives Fyne's own widgets the kit's look.
type Theme struct {
	Appearance    Appearance
	regular, bold fyne.Resource
}

// CurrentAppearance returns the appearance that the user last chose.
func CurrentAppearance() Appearance {
	return Appearance(fyne.CurrentApp().Preferences().StringWithFallback("appearance", string(System)))
}

// SetAppearance gives an application the kit's theme, and remembers the choice.
func SetAppearance(app fyne.App, a Appearance) {
	app.Preferences().SetString("appearance", string(a))
	app.Settings().SetTheme(&Theme{
		Appearance: a,
		regular:    fyne.NewStaticResource("Inter-Regular.otf", assets.RegularFont),
		bold:       fyne.NewStaticResource("Inter-Bold.otf", assets.BoldFont),
	})
}

func (t *Theme) variant(system fyne.ThemeVariant) (fyne.ThemeVariant, assets.Palette) {
	followsSystem := t.Appearance != Light && t.Appearance != Dark
	if t.Appearance == Dark || followsSystem && system == theme.VariantDark {
		return theme.VariantDark, assets.Dark()
	}
	return theme.VariantLight, assets.Light()
}

// Colours returns the palette in use.
func Colours() assets.Palette {
	settings := fyne.CurrentApp().Settings()
	t, ok := settings.Theme().(*Theme)
	if !ok {
		return assets.Light()
	}
	_, palette := t.variant(settings.ThemeVariant())
	return palette
}

// Color implements fyne.Theme.
func (t *Theme) Color(name fyne.ThemeColorName, system fyne.ThemeVariant) color.Color {
	variant, c := t.variant(system)
	switch name {
	case theme.ColorNameBackground, theme.ColorNameInputBackground,
		theme.ColorNameOverlayBackground, theme.ColorNameMenuBackground:
		return c.Surface
	case theme.ColorNameButton, theme.ColorNameDisabledButton, theme.ColorNameHeaderBackground:
		return c.Inset
	case theme.ColorNameInputBorder:
		if variant == theme.VariantLight {
			return c.Inset // Fyne's stroke comes out darker than its colour
		}
		return c.Border
	case theme.ColorNameSeparator:
		return c.Border
	case theme.ColorNameForeground:
		return c.Text
	case theme.ColorNamePlaceHolder, theme.ColorNameDisabled:
		return c.Wire
	case theme.ColorNamePrimary, theme.ColorNameHyperlink:
		return c.Accent
	case theme.ColorNameForegroundOnPrimary:
		return c.OnFill
	case theme.ColorNameSelection, theme.ColorNameFocus:
		return assets.Faded(c.Accent, 70)
	case theme.ColorNameError:
		return c.Red
	}
	return theme.DefaultTheme().Color(name, variant)
}

// Font implements fyne.Theme.
func (t *Theme) Font(style fyne.TextStyle) fyne.Resource {
	switch {
	case style.Monospace, style.Symbol:
		return theme.DefaultTheme().Font(style)
	case style.Bold:
		return t.bold
	}
	return t.regular
}

// Icon implements fyne.Theme.
func (t *Theme) Icon(name fyne.ThemeIconName) fyne.Resource { return theme.DefaultTheme().Icon(name) }

// Size implements fyne.Theme.
func (t *Theme) Size(name fyne.ThemeSizeName) float32 {
	switch name {
	case theme.SizeNameText:
		return Body
	case theme.SizeNameInputRadius:
		return 6
	case theme.SizeNameInlineIcon:
		return 16
	}
	return theme.DefaultTheme().Size(name)
}
