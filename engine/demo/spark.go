package demo

import (
	"fmt"
	"math"
	"time"

	"flipdeck/engine/sim"
	"flipdeck/protocol/cbox"
)

// incubator returns a Spark that holds a cabinet at its setpoint with a heater, and was started at a time.
func incubator(started time.Time) *sim.Spark {
	const sensorType, pairType, pidType, pwmType, pinType = 302, 303, 304, 307, 318
	s := sim.NewSpark()
	s.Restart(s.ResetReason, s.ResetData, started)
	add := func(t cbox.BlockType, name string, fields ...string) (*sim.SparkBlock, string) {
		b := s.NewBlock(t, name, fields...)
		return b, fmt.Sprint(s.Add(b))
	}
	sensor, sensorID := add(sensorType, "Cabinet", "address", "28ff641e0f1603c9")
	pair, pairID := add(pairType, "Setpoint",
		"sensorId", sensorID, "enabled", "true", "storedSetting", "37", "filter", "FILTER_15s")
	pin, pinID := add(pinType, "Heater relay", "channel", "1")
	pwm, pwmID := add(pwmType, "Heater",
		"actuatorId", pinID, "period", "10", "enabled", "true", "settingMode", "CLAIMED")
	pid, _ := add(pidType, "Heater PID",
		"inputId", pairID, "outputId", pwmID, "enabled", "true", "active", "true", "kp", "40", "ti", "600")
	unplugged, _ := add(sensorType, "Spare probe", "address", "28ff0a1b2c3d4e5f")
	unplugged.Mask = cbox.Mask{Mode: cbox.Exclusive, Addresses: []cbox.Address{{1}}}
	newProbe := s.NewBlock(sensorType, "New probe", "address", "28ff112233445566", "value", "21.5")
	s.Undiscovered = append(s.Undiscovered, newProbe)

	air := 35.5
	last := started.Add(-time.Second)
	s.Advance = func(_ cbox.Request, now time.Time) {
		if now.Sub(last) < time.Second {
			return
		}
		setting := pair.Get("storedSetting")
		gain := pid.Get("kp").Number
		isOn := pair.Get("enabled").Text == "true" && pid.Get("enabled").Text == "true"
		duty := 0.0
		for ; now.Sub(last) >= time.Second; last = last.Add(time.Second) {
			if isOn {
				duty = min(max(gain*(setting.Number-air)+2*(setting.Number-20), 0), 100)
			}
			room := 20 + 4*swell(last, 3) + 2*math.Sin(float64(last.Unix())/15)
			air += (room + duty/2 - air) / 90
		}
		value := fixed(air+sensor.Get("offset").Number, 2)
		output := fixed(duty, 1)
		state := "Inactive"
		if float64(last.Unix()%10)*10 < duty {
			state = "Active"
		}
		sensor.Put("value", value)
		pair.Put("value", value, "valueUnfiltered", value, "setting", setting.Text, "desiredSetting", setting.Text)
		pid.Put("inputValue", value, "inputSetting", setting.Text,
			"outputValue", output, "outputSetting", output, "error", fixed(setting.Number-air, 2))
		pwm.Put("value", output, "setting", output, "desiredSetting", output)
		pin.Put("state", state, "desiredState", state)
	}
	return s
}
