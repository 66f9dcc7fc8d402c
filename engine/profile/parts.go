package profile

// Disassemble returns what stands for the profile in another process, which is its text.
func (p *Profile) Disassemble() string { return p.Source }

// Assemble makes a zero Profile into the one that was disassembled.
func (p *Profile) Assemble(source string) error {
	parsed, err := Parse("the profile", source)
	if err == nil {
		*p = *parsed
	}
	return err
}
