package system

// LidAction is what closing the lid does.
type LidAction uint8

// The actions.
const (
	LidUnknown LidAction = iota
	LidIgnored
	LidSleeps
	LidShutsDown
)

// Lid is what closing a laptop's lid does. The zero value knows nothing.
type Lid struct {
	Absent             bool // the computer has none
	OnMains, OnBattery LidAction
}

func (a LidAction) words() string {
	switch a {
	case LidIgnored:
		return "does not stop logging"
	case LidShutsDown:
		return "shuts this computer down, which stops logging"
	}
	return "puts this computer to sleep, which stops logging"
}

// Words says what closing the lid does to logging. It is "" for a computer with none.
func (l Lid) Words() string {
	const advice = " The system's power settings can change that."
	switch {
	case l.Absent:
		return ""
	case l.OnMains == LidUnknown || l.OnBattery == LidUnknown:
		return "Closing a laptop's lid usually puts it to sleep, which stops logging. Flipdeck cannot prevent that."
	case l.OnMains != l.OnBattery:
		return "On mains power, closing the lid " + l.OnMains.words() + ". On battery, it " + l.OnBattery.words() + "."
	case l.OnMains == LidIgnored:
		return "Closing the lid " + l.OnMains.words() + "."
	}
	return "Closing the lid " + l.OnMains.words() + "." + advice
}
