package demo

import (
	"math"
	"time"

	"flipdeck/engine/sim"
	"flipdeck/protocol/modbus"
)

// meter returns a Modbus electricity meter under a load that swings about some kilowatts.
// Its profile is assets.Profile("meter").
func meter(id uint8, load float64) *sim.Unit {
	const overloadBit = 1 << 3
	input := func(address uint16) modbus.Place { return modbus.Place{Table: modbus.Input, Address: address} }
	holding := func(address uint16) modbus.Place { return modbus.Place{Table: modbus.Holding, Address: address} }
	u := &sim.Unit{
		ID:       id,
		Identity: modbus.Identity{modbus.Maker: "Simulated", modbus.ProductCode: "EM-3", modbus.Version: "1.4"},
	}
	putFloat := func(address uint16, order modbus.Order, value float64, digits int) {
		step := math.Pow10(digits)
		bits := math.Float32bits(float32(math.Round(value*step) / step))
		u.Put(input(address), order.Registers(uint64(bits), 2)...)
	}
	name, _ := modbus.ABCD.TextRegisters("EM-3", 4)
	u.Put(holding(0), 0, 0, 1250, uint16(id))
	u.Put(holding(4), name...)
	u.Put(modbus.Place{Table: modbus.Coil}, 1)
	energy := 9000 * load
	var last time.Time
	u.Advance = func(_ modbus.Request, now time.Time) {
		now = now.Truncate(time.Second)
		seconds := float64(now.Unix()) + 37*float64(id)
		power := load * (1 + 0.18*swell(now, float64(id)) + 0.05*math.Sin(seconds/7))
		if u.Entries[modbus.Place{Table: modbus.Coil}] == 0 {
			power = 0
		}
		if !last.IsZero() {
			energy += power * now.Sub(last).Hours()
		}
		last = now
		voltage := 231 - 0.04*power + math.Sin(seconds/90)
		current := 1000 * power / (3 * voltage * 0.9)
		putFloat(0, modbus.ABCD, voltage, 1)
		putFloat(2, modbus.ABCD, current, 1)
		putFloat(4, modbus.CDAB, power, 2)
		u.Put(input(6), modbus.CDAB.Registers(uint64(10*energy), 2)...)
		u.Put(input(8), uint16(310+20*math.Sin(seconds/600)))
		u.Put(holding(1), 0)
		if 10*current > float64(u.Entries[holding(2)]) {
			u.Put(holding(1), overloadBit)
		}
	}
	return u
}
