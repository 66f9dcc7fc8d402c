package demo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"time"

	"flipdeck/assets"
	"flipdeck/engine/profile"
	"flipdeck/storage/record"
)

// instrument is what one kind of simulated device measures, and how it takes commands.
type instrument struct {
	profile string // the text of its profile
	// read returns the values of the profile's first event at a time, which never goes back.
	read func(at time.Time, rng *rand.Rand) profile.Arguments
	obey func(command *record.Event)
}

func fixed(n float64, decimals int) string { return strconv.FormatFloat(n, 'f', decimals, 64) }

func number(text string) float64 {
	n, _ := strconv.ParseFloat(text, 64) // the profile has decoded it as a number
	return n
}

// swell is a daily rise and fall from -1 to 1, with some quicker ones upon it. Each phase gives another shape.
func swell(at time.Time, phase float64) float64 {
	wave := func(period time.Duration) float64 {
		return math.Sin(2*math.Pi*float64(at.UnixNano())/float64(period) + phase*float64(period/time.Minute))
	}
	return 0.55*wave(24*time.Hour) + 0.25*wave(197*time.Minute) + 0.14*wave(43*time.Minute) + 0.06*wave(11*time.Minute)
}

// sensor measures one quantity, which swings about a mean.
func sensor(name, event, field, unit string, decimals int, mean, swing float64) instrument {
	return instrument{
		profile: fmt.Sprintf(`name = %q
port = 1
tick = "1ms"

[[event]]
name = %q
fields = [{ name = %q, type = "u16", scale = %g, unit = %q }]

[[event]]
name = "Started"
role = "version"
fields = [{ name = "version", type = "String" }]

[[command]]
name = "SetKey"
role = "set-key"
fields = [{ name = "key", type = "[u8; 16]" }]

[[command]]
name = "Locate"
role = "locate"
`, name, event, field, math.Pow10(-decimals), unit),
		read: func(at time.Time, rng *rand.Rand) profile.Arguments {
			value := mean + swing*(swell(at, mean)+0.015*rng.NormFloat64())
			return profile.Arguments{field: fixed(max(0, value), decimals)}
		},
	}
}

// tank drains with demand, and is filled by its pump up to a limit.
func tank(level, high float64) instrument {
	const low = 40
	var last time.Time
	pump := "On"
	phase := level
	return instrument{
		profile: assets.Profile("tank"),
		read: func(at time.Time, rng *rand.Rand) profile.Arguments {
			minutes := min(at.Sub(last).Minutes(), 10)
			last = at
			level -= minutes * (0.32 + 0.14*swell(at, phase))
			if pump == "On" {
				level += minutes * 0.85
			}
			level = min(max(level, 0), 99)
			switch {
			case level >= high:
				pump = "Off"
			case pump == "On" && rng.Float64() < minutes/900:
				pump = "Tripped"
			case pump == "Tripped" && rng.Float64() < minutes/25:
				pump = "On"
			case pump == "Off" && level <= min(low, high-5):
				pump = "On"
			}
			return profile.Arguments{"level": fixed(max(0, level+0.08*rng.NormFloat64()), 1), "pump": pump}
		},
		obey: func(c *record.Event) {
			if c.Name == "SetLimit" {
				high = number(c.Value("high"))
			}
		},
	}
}

// overfilled is a tank whose limit was set too high a while ago, and has been filling since. Setting it again cures
// that.
func overfilled(i instrument) instrument {
	const brim, lately = 93.4, 50 * time.Minute
	since := time.Now().Add(-lately)
	excess := 0.0
	cured := false
	read, obey := i.read, i.obey
	i.read = func(at time.Time, rng *rand.Rand) profile.Arguments {
		values := read(at, rng)
		level := number(values["level"])
		excess *= 0.9
		if !cured && at.After(since) {
			excess = (brim - level) * min(1, 1.1*at.Sub(since).Minutes()/lately.Minutes())
			values["pump"] = "On"
		}
		values["level"] = fixed(level+excess+0.05*rng.NormFloat64(), 1)
		return values
	}
	i.obey = func(c *record.Event) {
		cured = cured || c.Name == "SetLimit"
		obey(c)
	}
	return i
}

// pump takes turns with another, twelve hours each, unless it is told otherwise.
func pump(shift int64) instrument {
	mode := "Auto"
	manual := 0.0
	return instrument{
		profile: assets.Profile("pump"),
		read: func(at time.Time, rng *rand.Rand) profile.Arguments {
			speed := manual
			state := "Running"
			if mode == "Auto" && at.Unix()/(12*3600)%2 == shift {
				speed = 42 + 5*swell(at, 1) + 0.1*rng.NormFloat64()
			}
			if speed == 0 {
				state = "Stopped"
			}
			return profile.Arguments{"speed": fixed(speed, 1), "current": fixed(speed*speed/96, 1), "state": state}
		},
		obey: func(c *record.Event) {
			if c.Name == "SetMode" {
				mode = c.Value("mode")
				manual = number(c.Value("mode.speed"))
			}
		},
	}
}

// valve follows demand until it is moved by hand.
func valve() instrument {
	byHand := ""
	return instrument{
		profile: assets.Profile("valve"),
		read: func(at time.Time, _ *rand.Rand) profile.Arguments {
			if byHand != "" {
				return profile.Arguments{"position": byHand}
			}
			return profile.Arguments{"position": fixed(2*math.Round(30+10*swell(at, 2)), 0)}
		},
		obey: func(c *record.Event) {
			if c.Name == "Move" {
				byHand = c.Value("position")
			}
		},
	}
}
