package rust

import (
	"encoding/hex"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"flipdeck/engine/profile"
	"flipdeck/ui/internal/draft"
)

// spelledOut lets a test's source write @ for the usual derive.
func spelledOut(source string) string {
	return strings.ReplaceAll(source, "@", "#[derive(Serialize, Deserialize)] ")
}

// folderOf writes files, given as a name and a text each.
func folderOf(t testing.TB, files ...string) string {
	folder := filepath.Join(t.TempDir(), "fw")
	for i := 0; i < len(files); i += 2 {
		path := filepath.Join(folder, files[i])
		must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		must(t, os.WriteFile(path, []byte(spelledOut(files[i+1])), 0o600))
	}
	return folder
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sourceOf(text string) *Source {
	f := &file{path: "lib.rs", full: "/none/src/lib.rs"}
	f.parse(spelledOut(text))
	return link([]*file{f}, filepath.Base)
}

func parsed(t testing.TB, d *draft.Profile) *profile.Profile {
	t.Helper()
	d.Name = "test"
	p, err := profile.Parse("test.toml", d.Text())
	if err != nil {
		t.Fatalf("%v in\n%s", err, d.Text())
	}
	return p
}

func profileOf(t *testing.T, s *Source, c Choice) *profile.Profile {
	t.Helper()
	d, _, err := s.Profile(c)
	must(t, err)
	return parsed(t, d)
}

func decoded(t *testing.T, messages profile.Messages, bytes string) string {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(bytes, " ", ""))
	must(t, err)
	name, values := messages.Decode(b)
	for _, v := range values {
		name += " " + v.Name + "=" + v.Text
	}
	return name
}

// followed has sources with an enum E, the bytes of one event as postcard's rules give them, and what those mean.
var followed = []struct{ name, source, bytes, want string }{
	{"discriminants", `@enum E { A = 1 << 4, B = 7, C }`, "01", "B"},
	{
		"primitives", `@enum E { A(bool, i8, u16, i32, f32, char, usize, isize) }`,
		"00 01 ff 8001 8101 0000ac41 02c2b0 ffff03 03", "A 0=true 1=-1 2=128 3=-65 4=21.5 5=° 6=65535 7=-2",
	},
	{
		"a struct in a newtype variant",
		`@enum E { A(S) } @struct S { pub(crate) r#type: u8, b: (u8, (i8,)), c: (u8) }`,
		"00 01 02 ff 04", "A type=1 b.0=2 b.1.0=-1 c=4",
	},
	{
		"newtypes", `@enum E { A(WaterLevel) } @struct WaterLevel(pub Raw); @struct Raw(pub (u16));`,
		"00 ac02", "A water_level=300",
	},
	{
		"units", `use core::marker::*; @struct U; @struct V {}
		@enum E { A { a: (), b: U, c: PhantomData<fn(u8) -> Nowhere>, d: [u8; 0], e: V, f: Option<U>, g: u8 } }`,
		"00 01 09", "A f=true g=9",
	},
	{
		"constants",
		`const A: usize = 0x2 + 0_1 * 2; const B: u8 = (1 << 3) as u8 / 010; mod m { pub const C: u16 = 257; }
		struct S; impl S { const N: usize = Self::M - 1; const M: usize = 7usize.div_ceil(3); } enum K { X = -1, Y, Z }
		@enum E { A([u8; A], [u8; B as usize + 1], [u8; m::C as u8 as usize], [u8; S::N], [u8; K::Z as usize],
			[u8; core::mem::size_of::<u16>()], [u8; { (u8::MAX >> 7) as usize }]) }`,
		"00 01020304 05 06 0708 09 0a0b 0c", "A 0=01020304 1=05 2=06 3=0708 4=09 5=0a0b 6=0c",
	},
	{
		"generics", `@struct P<'a, T: Into<u8> = i8, const N: usize = 2> where T: Fn() -> u8 { v: &'a [T; N] }
		type Two<T> = P<'static, T, { 1 + 1 }>; @enum E<T = u16> { A { a: P<'static>, b: Two<T>, c: P<u8, 1> } }`,
		"00 ff01 8001 02 03", "A a.v.0=-1 a.v.1=1 b.v.0=128 b.v.1=2 c.v=03",
	},
	{"a parameter hides a type", `@struct T(f32); @struct W<T>(T); @enum E { A { a: W<u8> } }`, "00 05", "A a=5"},
	{"two types of one name", `mod a { @pub enum S { Off, On } } mod b { @pub enum S { Shut, Open } }
		use b::{self as c, S as Door}; @enum E { A(a::S, Door, crate::c::S) }`, "00 01 01 00", "A 0=On 1=Open 2=Shut"},
	{"globs", `mod a { pub use super::b::*; type X = f32; } mod b { pub use crate::a::*; pub type X = i8; }
		mod c { use super::{a::*, b::*}; @pub enum E { A { x: X } } }`, "00 ff", "A x=-1"},
	{
		"a declaration hides the library", `@struct Vec(i8); type String = u8; @enum E { A(Vec, String) }`,
		"00 ff 02", "A 0=-1 1=2",
	},
	{
		"a derive of a type's name", `use thiserror::Error; @enum Error { X, Y } @enum E { A(Error) }`,
		"00 01", "A error=Y",
	},
	{
		"collections", `use heapless::{FnvIndexMap, String, Vec}; extern crate arrayvec as av;
		@enum E<'a> { A(String<{ size() }>, Vec<i16, U8>, FnvIndexMap<u8, bool, 4>, av::ArrayVec<[u8; 4]>, &'a str,
			Box<[u8]>, ::std::borrow::Cow<'a, str>) }`,
		"00 026869 020102 010701 01aa 0161 01bb 0162",
		"A 0=hi 1.0=-1 1.1=1 2.0.key=7 2.0.value=true 3=aa 4=a 5=bb 6=b",
	},
	{
		"the library", `use core::{num::*, time::Duration};
		@enum E { A(Duration, NonZeroU16, Wrapping<i8>, Result<(), u8>, core::ops::Range<u8>, core::net::IpAddr) }`,
		"00 3c e807 8001 ff 0109 0102 007f000001",
		"A 0.secs=60 0.nanos=1000 1=128 2=-1 3=Err 3.value=9 4.start=1 4.end=2 5=V4 5.value=7f000001",
	},
	{
		"more of the library", `use std::{ffi::CString, net::SocketAddr, ops::Bound, time::SystemTime};
		@enum E { A(Bound<u8>, SocketAddr, CString, SystemTime) }`, "00 0205 007f00000150 0161 0304",
		"A 0=Excluded 0.value=5 1=V4 1.ip=7f000001 1.port=80 2=61 3.secs=3 3.nanos=4",
	},
	{
		"skipped variants are counted", `@enum E { A, #[serde(skip)] B(Nowhere), #[serde(skip_serializing)] C, D }`,
		"03", "D",
	},
	{
		"skipped fields", `@enum E { A { #[serde(skip)] a: u128, #[serde(skip_serializing)] b: u8,
		#[serde(skip_deserializing, rename = "x")] c: u8, #[serde(deserialize_with = "f")] d: u8 } }`,
		"00 01 02", "A c=1 d=2",
	},
	{
		"a newtype's field is never skipped", `@struct N(#[serde(skip)] u8); @enum E { A(#[serde(skip)] u8), B(N) }`,
		"01 07", "B n=7",
	},
	{
		"with", `use postcard::fixint; use serde_big_array::BigArray;
		@#[serde(remote = "other::T")] struct TDef { x: i8 }
		@enum E { A { #[serde(with = "fixint::le")] a: u16, #[serde(serialize_with = "fixint::be::serialize")] b: i32,
			#[serde(with = "serde_bytes")] c: [u8; 2], #[serde(with = "BigArray")] d: [u8; 1],
			#[serde(with = "TDef")] e: other::T } }`,
		"00 2c01 00000005 02aabb cc ff", "A a=2c01 b=00000005 c=aabb d=cc e.x=-1",
	},
	{
		"transparent and into", `@#[serde(transparent)] struct T { #[serde(skip)] a: u8, b: i8 }
		@#[serde(into = "Option<u8>", try_from = "f32")] enum I { X } @enum E { A { t: T, i: I } }`,
		"00 ff 0105", "A t=-1 i=5",
	},
	{"serde_repr", `#[derive(Serialize_repr)] #[repr(u8)] enum A { X = 10, Y }
		#[derive(serde_repr::Serialize_repr)] #[repr(u8)] enum B { X = 200, Y = b'a' }
		use serde_repr::Serialize_repr as Serialize_; #[derive(Serialize_)] #[repr(i16)] enum C { X = -2, Y }
		@enum E { A { a: A, b: (B, u8), c: [C; 2] } }`, "00 0b c8c8 0301", "A a=Y b.0=X b.1=200 c.0=X c.1=Y"},
	{"serde_repr on the events", `#[derive(Serialize_repr)] #[repr(u16)] enum E { A = 300 }`, "ac02", "A"},
	{"conditions that are settled", `#[cfg(feature = "std")] use std::vec::Vec;
		#[cfg(not(feature = "std"))] use heapless::Vec; #[cfg(test)] type X = f32; #[cfg(not(test))] type X = u8;
		#[cfg_attr(feature = "serde", derive(serde::Serialize))] #[cfg_attr(feature = "defmt", derive(defmt::Format))]
		enum E { #[cfg(all(test, unix))] T, A { #[cfg_attr(feature = "serde", serde(skip))] a: u8, b: Vec<X> },
			#[cfg(feature = "x")] Last }`, "00 01aa", "A b=aa"},
	{
		"bitflags", `bitflags::bitflags! { @pub struct F: u16 { const A = 1; } } @enum E { A { f: F } }`,
		"00 8102", "A f=257",
	},
	{"what is not used", `/* /* enum E { */ } */ const S: &str = r#"enum E { "# ;
		static C: [char; 3] = ['}', '\'', '"'];
		fn f<'a, const N: usize>(x: &'a u8) -> A<{ N }> { enum E { No } 'l: loop { b"\"{"; } }
		@struct Bad { #[serde(flatten)] a: u128 } union U { a: u8 } m! { ? } macro_rules! m { ($a:tt) => {}; }
		#[cfg(test)] mod tests { @enum E { No } } mod missing; const X: bool = 1 < 2; @enum E { Yes }`, "00", "Yes"},
	{
		"names that a profile keeps",
		`@enum Option { X } mod m { @pub struct u8 { a: i8 } } @enum E { A(Option, m::u8) }`,
		"00 00 ff", "A 0=X 1.a=-1",
	},
}

func TestEventsAreReadAsSerdeWritesThem(t *testing.T) {
	for _, c := range followed {
		t.Run(c.name, func(t *testing.T) {
			p := profileOf(t, sourceOf(c.source), Choice{Event: "E"})
			if got := decoded(t, p.Events, c.bytes); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

func TestOneTypeCanHaveOtherBytesInACommandThanInAnEvent(t *testing.T) {
	p := profileOf(t, sourceOf(`
		@enum Mode { Off, #[serde(skip)] Testing, On }
		@#[serde(into = "u8", from = "i16")] struct Level(f32);
		@enum E { #[serde(skip_deserializing)] Old, #[serde(skip_serializing)] New, Set {
			mode: Mode, level: Level, #[serde(skip_deserializing)] out: u8, #[serde(skip_serializing)] r#in: u8 } }`),
		Choice{Event: "E", Command: "E"})
	if got := decoded(t, p.Events, "02 02 05 06"); got != "Set mode=On level=5 out=6" {
		t.Error(got)
	}
	b, err := p.Commands.Named("Set").Encode(profile.Arguments{"mode": "On", "level": "5", "in": "7"})
	if got := hex.EncodeToString(b); got != "01010a07" || err != nil {
		t.Error(got, err)
	}
}

func TestDocCommentsBecomeDescriptions(t *testing.T) {
	d, _, err := sourceOf(`
		/// Tenths of a degree.
		type Tenths = i16;
		/** The pump's
		 * "state". */
		@enum Pump { #[doc = "At rest."] Off }
		@enum E {
			/// Sent on
			/// a change.
			//// Not this,
			// nor this.
			A { t: Tenths,
				/// The first.
				p: Pump },
		}`).Profile(Choice{Event: "E"})
	must(t, err)
	event, pump := d.Events[0], d.Type("Pump")
	got := strings.Join([]string{
		event.Description, event.Fields[0].Description, event.Fields[1].Description,
		pump.Description, pump.Variants[0].Description,
	}, "|")
	if got != `Sent on a change.|Tenths of a degree.|The first.|The pump's "state".|At rest.` {
		t.Error(got)
	}
}

func TestRolesAreSuggestedAndNeverGiven(t *testing.T) {
	d, notes, err := sourceOf(`@struct Key([u8; 16]);
		@enum E { Version(u8, u8), Level(u8) }
		@enum N { Level(u8) }
		@enum C { Stop, Rekey(Key),
			BlinkLed }`).Profile(Choice{Event: "E", Ephemeral: "N", Command: "C"})
	must(t, err)
	want := []string{
		`line 2: If Version reports the firmware's version, give it role = "version"`,
		`line 3: Level is a logged event too, so the ephemeral one is called LevelNow`,
		`line 4: If Rekey hands the device its own key, give it role = "set-key"`,
		`line 5: If BlinkLed only makes the device blink or beep, give it role = "locate"`,
	}
	if got := (&Error{notes}).Error(); got != "lib.rs, "+strings.Join(want, "\nlib.rs, ") {
		t.Error(got)
	}
	p := parsed(t, d)
	if p.Commands.WithRole(profile.RoleSetKey) != nil || p.Commands.WithRole(profile.RoleLocate) != nil {
		t.Error("a role was given")
	}
	if len(d.Commands[0].Remarks()) != 0 || len(d.Commands[1].Remarks()) != 1 {
		t.Error(d.Text())
	}
}
