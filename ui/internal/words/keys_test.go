package words

import (
	"flipdeck/engine"
	"strings"
	"testing"
	"time"
)

func TestARestoreThatTurnsPackingOnSaysWhatLeavesTheView(t *testing.T) {
	text := Restored(engine.Restored{Settings: []engine.Part{engine.PartPacking}}, time.Now())
	if !strings.Contains(text, PackedLeaveTheView) {
		t.Error(text)
	}
}
