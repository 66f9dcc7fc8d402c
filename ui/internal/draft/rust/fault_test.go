package rust

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

// repeated writes a pattern for each number below count, with that number and the next.
func repeated(count int, pattern string) string {
	var out strings.Builder
	for i := range count {
		out.WriteString(strings.NewReplacer("$0", fmt.Sprint(i), "$1", fmt.Sprint(i+1)).Replace(pattern))
	}
	return out.String()
}

// refused has sources with an enum E whose fault is on their second line.
var refused = []struct{ source, want string }{
	{"@enum E {\nA(i128) }", "no i128"},
	{"@enum E {\nA(core::num::NonZeroU128) }", "no u128"},
	{"@enum E {\nA(Missing) }", "Missing is not in the files"},
	{"use core::fmt::*; @enum E {\nA(Duration) }", "Duration is not in the files"},
	{"use fugit::Duration; @enum E {\nA(Duration) }", "fugit::Duration is from a crate that was not given"},
	{"use crate::a::Vec; @enum E {\nA(Vec<u8>) }", "crate::a::Vec is not in the files"},
	{"mod m; @enum E {\nA(m::T) }", "the file of the module m (lib.rs, line 1) was not given"},
	{"mod m { pub type T = u8; } @enum E {\nA(T) }", "unless it is the one at lib.rs, line 1"},
	{"@enum E {\nA(<u8 as T>::X) }", "cannot be followed"},
	{"@struct S<T>(\nT::X); @enum E { A(S<u8>) }", "a type of a trait's"},
	{"@enum E { A {\n#[serde(skip_serializing_if = \"f\")] a: Option<u8> } }", "leaves a field out"},
	{"@enum E { A {\n#[serde(flatten)] a: u8 } }", "does not work with postcard"},
	{"@\n#[serde(tag = \"t\", rename_all = \"x\")] enum E { A }", `serde(tag = "t")`},
	{"@enum E { A,\n#[serde(untagged)] B }", "serde(untagged)"},
	{"@enum E { A(\n#[serde(novel)] u8) }", "serde(novel) cannot be followed"},
	{"@enum E { A(\n#[serde(with = \"mine\")] u8) }", "the code in mine"},
	{"mod serde_bytes {} @enum E { A(\n#[serde(with = \"serde_bytes\")] [u8; 2]) }", "the code in serde_bytes"},
	{"@enum E {\n#[serde(serialize_with = \"f\")] A(u8) }", "the code in f"},
	{"#[serde_as] @enum E { A(\n#[serde_as(as = \"Hex\")] u8) }", "serde_as"},
	{"\n#[bitfield] @struct S { a: u8 } @enum E { A(S) }", "#[bitfield] may rewrite S"},
	{"#[derive(Deserialize)] struct S(u8);\nimpl<'a> serde::Serialize for S {} @enum E { A(S) }", "hand-written"},
	{"\nstruct S(u8); @enum E { A(S) }", "S does not derive Serialize"},
	{"use rkyv::Serialize;\n#[derive(Serialize)] enum E { A }", "E does not derive Serialize"},
	{"m! {\npub struct S(u8); } @enum E { A(S) }", "made by the macro m!"},
	{"unit!(S); @enum E {\nA(S) }", "the macro unit! (lib.rs, line 1)"},
	{"@enum E {\n#[cfg(feature = \"x\")] A, B }", `only with feature = "x", which changes the numbers`},
	{"@enum E { #[cfg(a)] A,\n#[cfg(b)] #[serde(skip)] B, #[cfg(a)] C }", "B is there only with b"},
	{"@enum E { A {\n#[cfg(unix)] a: u8 } }", "only with unix"},
	{"@enum E { A {\n#[cfg_attr(unix, serde(skip))] a: u8 } }", "applies only with unix"},
	{"#[cfg(a)] type T = u8; #[cfg(not(a))] type T = u16; @enum E {\nA(T) }", "differs from build to build"},
	{
		"mod a { pub type T = u8; } mod b; #[cfg(a)] use a::*; #[cfg(b)] use b::*; @enum E {\nA(T) }",
		"other builds may have another",
	},
	{
		"cfg_if! { if #[cfg(a)] { const N: usize = 1; } else { const N: usize = 2; } } @enum E {\nA([u8; N]) }",
		"N differs from build to build",
	},
	{"#[derive(Serialize_repr)] #[repr(u8)] enum E {\n#[cfg(a)] A, B }", "changes the values"},
	{"\n#[derive(Serialize_repr)] #[repr(u8)] enum E { A = 128 }", "not those of a message's number"},
	{"\nconst N: usize = size(); @enum E { A([u8; N]) }", "“size()” cannot be worked out"},
	{"@enum E {\nA([u8; 1 / 0]) }", "cannot be worked out"},
	{"@enum E {\nA([u8; (255u8 << 1) as usize]) }", "cannot be worked out"},
	{"@enum E {\nA([u8; other::N]) }", "the constant other::N is not in the files"},
	{"\nconst N: usize = N; @enum E { A([u8; N]) }", "contains itself"},
	{"@enum E {\nA(Box<E>) }", "E contains itself"},
	{"\n@struct S<T>(Option<Box<S<(T, T)>>>); @enum E { A(S<u8>) }", "contains itself"},
	{"\n@enum E<T> { A(T) }", "needs an argument for T"},
	{"\n@struct E { a: u8 }", "not sent as an enum"},
	{"@enum Never {} @enum E {\nA(Never) }", "no variant that can be sent"},
	{"@enum E {\nA([[u16; 40]; 40]) }", "[[u16; 40]; 40] holds more than 1024 values"},
	{"@enum E {\nA([u8; 0xffff_ffff_ffff_ffff]) }", "holds more than 1024 values"},
	{"@enum E {\nA(" + repeated(16, "Vec<") + "u8" + repeated(16, ">") + ") }", "A is nested more than 16 deep"},
	{"\n@enum E {" + repeated(1025, "V$0,") + "}", "E has more than 1024 variants"},
	{"@enum E {\n" + repeated(65, "A") + "}", "longer than a profile's limit"},
	{"@enum E { A { a: u8,\na: u8 } }", "there twice"},
	{"@enum E { A,\n$b }", "cannot be read as a variant"},
	{"\n@enum E { A(T0<u8>) }" + repeated(40, "type T$0<X> = Result<T$1<X>, T$1<X>>;") + "type T40<X> = X;", "steps"},
	{"\n@enum E { A(T0) }" + repeated(200, "use T$1 as T$0;"), "imported through more than 128"},
}

func TestWhatCannotBeFollowedIsNamedWithItsLine(t *testing.T) {
	for _, c := range refused {
		_, _, err := sourceOf(c.source).Profile(Choice{Event: "E"})
		e, isError := errors.AsType[*Error](err)
		isOneFault := isError && len(e.Faults) == 1
		if !isOneFault || e.Faults[0].Line != 2 || !strings.Contains(e.Faults[0].Text, c.want) {
			t.Errorf("%.100q: got %v, want line 2: %s", c.source, err, c.want)
		}
	}
}

func TestEveryFaultIsToldOnce(t *testing.T) {
	_, _, err := sourceOf("@struct S(u128);\n@enum E { A(S, S),\nB(X) }\n@enum C { A(S, [u8; N]) }").
		Profile(Choice{Event: "E", Command: "C"})
	e, _ := errors.AsType[*Error](err)
	if e == nil || len(e.Faults) != 3 {
		t.Fatal(err)
	}
	if e.Faults[0].Line != 1 || e.Faults[1].Line != 3 || e.Faults[2].Line != 4 {
		t.Error(err)
	}
}

func TestAProfileTooLargeToAddIsRefused(t *testing.T) {
	source := "@struct S {" + repeated(500, "f$0: u8,") + "} @enum E {" + repeated(1000, "V$0(S),") + "}"
	if _, _, err := sourceOf(source).Profile(Choice{Event: "E"}); err == nil || !strings.Contains(err.Error(), "1 MB") {
		t.Error(err)
	}
}

func FuzzProfile(f *testing.F) {
	for _, c := range followed {
		f.Add(c.source, "E")
	}
	for _, c := range refused {
		if len(c.source) < 500 {
			f.Add(c.source, "crate::E")
		}
	}
	f.Fuzz(func(t *testing.T, text, name string) {
		s := sourceOf(text)
		s.Suggest()
		for _, name := range append(s.Enums(), name) {
			d, _, err := s.Profile(Choice{Event: name, Ephemeral: name, Command: name})
			switch {
			case err == nil:
				parsed(t, d)
			case err.Error() == "", strings.HasPrefix(err.Error(), "a profile cannot hold these types"):
				t.Errorf("the fault has no place in the source: %v", err)
			}
		}
	})
}
