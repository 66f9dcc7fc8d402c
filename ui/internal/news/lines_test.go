package news

import (
	"strings"
	"testing"

	"flipdeck/engine"
	"flipdeck/engine/line"
)

func TestADoubtAboutAPortComesWithItsCommandAndACaveatIsToldOnce(t *testing.T) {
	twin := line.PortInfo{Name: "COM4", Adapter: "1A86:7523:", Socket: "h/2"}
	settings := line.Settings{Endpoint: "COM3", Adapter: twin.Adapter}
	_, err := line.Locate(settings, []line.PortInfo{twin})
	n := engine.Network{Fault: line.FaultOf(settings, err), Caveat: line.Caveat{Problem: "it is slow"}}
	n.Name = "Line 1"
	var told []string
	reader := New(func(text string) { told = append(told, text) })
	for range 2 {
		reader.Tell(&engine.Snapshot{Networks: []engine.Network{n}})
	}
	const command = `flipdeck network set "Line 1" --endpoint COM4`
	if len(told) != 2 || !strings.Contains(told[0], command) || !strings.Contains(told[1], "it is slow") {
		t.Error(told)
	}
}
