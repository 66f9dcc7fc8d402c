package window

import (
	"testing"

	"flipdeck/engine"
	"flipdeck/ui/internal/protocols"
)

func TestEachPartHasWhatItsProtocolNeeds(t *testing.T) {
	for _, part := range Parts() {
		p := engine.ProtocolNamed(part.Name)
		if p.New == nil {
			t.Errorf("the engine does not speak %s", part.Name)
		}
		if len(part.Pages) == 0 {
			t.Errorf("%s has no page of the manual", p.Name)
		}
		if p.Profiles && part.Example == "" {
			t.Errorf("%s has no example profile", p.Name)
		}
		if p.Table != nil && (part.List == nil || part.List.Key != p.Table.Key) {
			t.Errorf("the editor cannot show the [[%s]] tables of %s", p.Table.Key, p.Name)
		}
		if p.Browse != nil && part.Browsing.Button == "" {
			t.Errorf("the wizard has no words to browse for %s with", p.Name)
		}
		if p.Updates != nil && (part.Update.Notice.Detail == "" || protocols.Named(p.Name).UpdateTarget == "") {
			t.Errorf("the updates of %s have no words", p.Name)
		}
	}
}
