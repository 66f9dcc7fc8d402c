package words

import (
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
)

func TestARestoreThatTurnsPackingOnSaysWhatLeavesTheView(t *testing.T) {
	text := Restored(engine.Restored{Settings: []engine.Part{engine.PartPacking}}, time.Now())
	if !strings.Contains(text, PackedLeaveTheView) {
		t.Error(text)
	}
}
