package frame

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"flipdeck/engine/sim"
	"flipdeck/protocol/modbus"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
)

// serveUnit serves unit 3 on a pseudo-terminal. It has 8.25 as a word-swapped float at 30005, and 7 at 40001.
func serveUnit(t *testing.T) (path string) {
	if runtime.GOOS == "windows" {
		t.Skip("no pseudo-terminals")
	}
	unit := &sim.Unit{ID: 3}
	unit.Put(modbus.Place{Table: modbus.Input}, 0, 0, 0, 0x7FFF, 0x0000, 0x4104, 0xFFFF, 0xFFFF)
	unit.Put(modbus.Place{Table: modbus.Holding}, 7)
	bus := sim.NewBus(1)
	bus.Others = []sim.Responder{unit}
	terminal, err := sim.NewTerminal()
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	served := make(chan error)
	go func() { served <- bus.Serve(ctx, terminal) }()
	t.Cleanup(func() {
		stop()
		if err := errors.Join(<-served, terminal.Close()); err != nil {
			t.Error(err)
		}
	})
	return terminal.Path
}

func TestAModbusValueIsFoundLoggedAndCorrectedWithNoFileTyped(t *testing.T) {
	port := serveUnit(t)
	u := newUser(t)
	u.click("Connect an adapter")
	u.fill("Port", port)
	u.click("Next", "Protocol", "Modbus", "Next")
	u.see("1 of 1 verified", "at 9600 baud")
	u.click("Stop")
	u.see("Found 1 new device")
	u.click("Next")
	u.see("Read a register map")
	u.miss("Read the firmware's Rust")
	u.click("Finish", "Map")
	u.press(fyne.KeyRight)

	u.click("Explore registers")
	u.see("0007", "refused")
	u.click("Write…")
	u.key("655")
	u.click("Write")
	u.see("read back")
	u.click("Close")
	u.see("028F")

	u.click("Input")
	u.see("4104")
	for range 3 { // one short of the float
		u.press(fyne.KeyDown)
	}
	u.see("One register off looks better", "f32 CDAB at 30005")
	u.click("f32 ABCD", "Add as a signal…")
	u.fill("Name", "a/b")
	u.fill("Unit", "kW")
	u.click("Add")
	u.see("cannot be the name")
	u.fill("Name", "power")
	u.click("Add")
	u.see("Power is being logged", "profile device")

	u.click("Value Power")
	u.see("This looks wrong")
	u.click("Find it", "Likely f32 CDAB at 30005")
	u.press(fyne.KeyReturn)
	u.see("No other device has that")
	u.click("Correct")
	u.see("8.25 kW")
}

func TestARegisterMapIsAssignedAnsweredAndEdited(t *testing.T) {
	u := newUser(t)
	u.click("Try the demo plant")
	u.see("Riverside Water Works")
	u.frame.desk.AddProfile(desk.ProfileOrder{})
	kit.Redraw()
	u.click("Read a register map")
	u.fill("Register map", u.write("map.csv", "Address,Name,Type,Zz\n100,Flow,UINT16,m3/h\n"))
	u.click("Read")
	u.see("to answer")
	u.click("Role of Zz", "Unit")
	u.click("Does the map count from 0 or from 1?", "From 1: its 100 is sent as 99")
	u.click("Which table holds the rows that do not say?", "Input registers (function 4)")
	u.see("It comes to 1 register", "30100")
	u.click("Make the profile")
	u.fill("Number of Registers field 1", "00007")
	u.see("is a coil, which is one bit")
	u.fill("Number of Registers field 1", "40011")
	u.click("Add register", "Save profile")
	u.until("the profile", func() bool {
		for _, p := range u.frame.desk.Profiles {
			isIt := strings.Contains(p.Source, "number = 40011") && strings.Contains(p.Source, `unit = "m3/h"`)
			if isIt && len(p.Points) == 2 && p.Points[1].First == 11 {
				return true
			}
		}
		return false
	})
}
