package keys

// refusal is a key that has answered at a device's address, and why it was not taken for the device's.
type refusal struct {
	tag int64
	why string
}

// Refuse notes why a key that has answered is not taken for a device's, and reports whether that is news.
func (f *Finder) Refuse(device, tag int64, why string) (isNews bool) {
	if last, told := f.refused[device]; told && last.tag == tag {
		return false
	}
	f.refused[device] = refusal{tag, why}
	return true
}

// Refusal returns why the last key that answered at a device's address was not taken, or "".
func (f *Finder) Refusal(device int64) string { return f.refused[device].why }

// ForgetRefusal is for a device that answers again.
func (f *Finder) ForgetRefusal(device int64) { delete(f.refused, device) }
