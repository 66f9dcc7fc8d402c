package regmap

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"github.com/xuri/excelize/v2"

	_ "flipdeck/engine" // declares the protocols
	"flipdeck/engine/profile"
	"flipdeck/engine/tablefile"
	"flipdeck/ui/internal/draft"
)

func mapOf(t *testing.T, text string) *Map {
	t.Helper()
	file, err := tablefile.Parse("map.csv", text)
	if err != nil {
		t.Fatal(err)
	}
	return New(file)
}

// brief reads a profile back, and returns each register's values on a line.
func brief(t *testing.T, text string) (lines []string) {
	t.Helper()
	if _, err := profile.Parse("", text); err != nil {
		t.Fatal(err, text)
	}
	edited, err := draft.Parse(text)
	if err == nil {
		_, err = profile.Parse("", edited.Text())
	}
	if err != nil {
		t.Fatal("as a draft:", err, text)
	}
	var file struct {
		Name, Protocol string
		Register       []map[string]any
	}
	if err := toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(&file); err != nil {
		t.Fatal(err, text)
	}
	for _, r := range file.Register {
		var values []string
		for key := range strings.FieldsSeq("name table address type length bit order scale offset unit access " +
			"min max missing states") {
			if value, has := r[key]; has {
				values = append(values, fmt.Sprint(value))
			}
		}
		if len(values) != len(r) {
			t.Fatal("a key is not a profile's:", r)
		}
		lines = append(lines, strings.Join(values, " "))
	}
	return lines
}

var examples = []struct {
	name, text string
	answers    Answers // each of which must be asked for
	want       string
	notes      []string
}{
	{
		name: "numbers as manuals write them",
		text: `Meter M1
Register;Name;Data Type;Scale;Units;R/W;Description
40001;Voltage L1;UINT16;0,1;V;R;Phase to neutral
40002;Power;Float32;1;kW;R;
40004;Mode;Unsigned 16-bit;;-;R/W;0 = Off, 1 = On, 2 = 9600
40005;Reserved;UINT16;;;;
40006.3;Trip;Bit;;;R;
40007-40010;Serial No.;ASCII;;;R;
40011;Power;int16_t;1/3;;W;
40012;Clock;BCD;;;;
40003;Overlap;U16;;;;`,
		answers: Answers{Order: "CDAB"},
		want: `voltage_l1 holding 0 u16 0.1 V
power holding 1 f32 CDAB kW
mode holding 3 u16 rw map[0:Off 1:On 2:9600 (2)]
trip holding 5 bool 3
serial_no holding 6 String 4
power_10 holding 10 i16 1/3 wo`,
		notes: []string{
			"(row 1): it is above", "(row 6): it is reserved", "(row 10): a profile has no type for “BCD”",
			"(row 11): it overlaps power, of row 4", "40001 is holding register 0", "multiplied by the gain",
		},
	},
	{
		name: "plain addresses that look like numbers, and gains that divide",
		text: `No.,Signal Name,Read/Write,Type,Unit,Gain,Address,Quantity
1,Model,RO,STR,N/A,1,30000,15
2,Active power,RO,I32,kW,"1,000",32080,2
3,Limit,RW,U16,%,10,40125,1
4,Alarm,RO,Bitfield32,N/A,1,32008,1`,
		answers: Answers{
			Prefix: "none", Numbering: "0", InTable: "holding", Gains: "divide", Thousands: "yes", Order: "ABCD",
		},
		want: `model holding 30000 String 15
active_power holding 32080 i32 0.001 kW
limit holding 40125 u16 0.1 % rw`,
		notes: []string{"the column “No.”", "(row 5): it takes 1 addresses, but a u32 takes 2"},
	},
	{
		name: "a header of two rows, with the address in bytes too",
		text: `Address (Register),Parameter,Length (bytes),Data Format,Units,Start Address Hex,
,,,,,Hi Byte,Lo Byte
30001,Volts,4,Float,V,00,00
30031,Power factor,4,Float,None,00,1E
30343,Energy,4,Float,kWh,01,56
30345,Misprint,4,Float,kWh,01,60`,
		answers: Answers{Order: "ABCD"},
		want:    "volts input 0 f32 V\npower_factor input 30 f32\nenergy input 342 f32 kWh",
		notes:   []string{"(row 6): its two addresses disagree"},
	},
	{
		name: "a register beside its address",
		text: "Address,Register,Action,Size,Type,Description\n0x001D,30,R,20,UTF8,Meter name\n" +
			"0x0BB7,3000,R,1,UInt16,Current",
		answers: Answers{InTable: "holding"},
		want:    "meter_name holding 29 String 20\ncurrent holding 2999 u16",
	},
	{
		name:    "prefixes",
		text:    "Address,Name,Type\n4x0001,a,s16\n3x00010,b,word\n1x0008,c,\n0x0004,d,bool\n4x0002,e,string[6]",
		answers: Answers{Lengths: "bytes"},
		want:    "a holding 0 i16\nb input 9 u16\nc discrete 7 bool\nd coil 3 bool\ne holding 1 String 3",
		notes:   []string{"0x marks a coil"},
	},
	{
		name: "six digits",
		text: "Address,Name,Min,Max,Invalid value,Type\n400001,a,1,9,0x8000,INT16\n365536,b,,,,",
		want: "a holding 0 i16 1 9 [-32768]\nb input 65535 u16",
	},
	{
		name: "hex, functions and factors in units",
		text: "Addr\tName\tFunction code\tUnit\n0x10\ta\t03/06/16\t0.1V\n0011H\tb\t0x04\t°C/10\n$12\tc\tFC3\t1/min\n" +
			"&H13\td\t3\t10 mA\n16#14\te\t3\tV*10\n0x15\tf\t0x01,0x05\t",
		want: "a holding 16 u16 0.1 V rw\nb input 17 u16 0.1 °C\nc holding 18 u16 1/min\nd holding 19 u16 10 mA\n" +
			"f coil 21 bool rw",
		notes: []string{"hex count from 0", "(row 6): the unit “V*10” may multiply or divide", "it has no type"},
	},
	{
		name:    "digits that may be hex, under titles",
		text:    "Input registers\nAddress,Name\n0010,a\nHolding registers\nAddress,Name\n0020,b",
		answers: Answers{Radix: "decimal", Numbering: "1"},
		want:    "a input 9 u16\nb holding 19 u16",
		notes:   []string{"after “Input registers”"},
	},
	{
		name: "bits",
		text: `Offset,Bit,Name,Type,Table,Notes
0,,Status,U32 CDAB,Input,"Bit 0: Running
Bit 17: Fault"
2,0,Open,,Holding,
,15,Shut,,Holding,
,2-3,Speed,,Holding,`,
		want: "status input 0 u32 CDAB\nstatus_running input 0 bool 0\nstatus_fault input 1 bool 1\n" +
			"open holding 2 bool 0\nshut holding 2 bool 15",
		notes: []string{"(row 6): “2-3” is not one bit"},
	},
	{
		name: "formats that hold the decimals",
		text: "Register,Description,CNT,Type,Format,Access\n30783,Grid voltage,2,U32,FIX2,RO\n" +
			"30201,State,2,U32,ENUM,RO",
		answers: Answers{Prefix: "none", Numbering: "0", InTable: "input", Order: "ABCD"},
		want:    "grid_voltage input 30783 u32 0.01\nstate input 30201 u32",
	},
	{
		name: "titles and remarks that look like headings",
		text: `Modbus registers,Description
Register range,Function,Type,Unit,Access,FC03
"40,001",Level,u16,m,R,yes
Note,See the other registers
"40,002",Flow,u16,l/s,R,yes`,
		want:  "level holding 0 u16 m\nflow holding 1 u16 l/s",
		notes: []string{"(row 1): it is above", "(row 4): “Note” is no address", "(rows 3, 5): the mark"},
	},
	{
		name: "a narrow table after a wide one",
		text: "Name,Type,Unit,Access,Address\na,i16,V,R,40001\nCoils\nOffset,Name\n0,b",
		want: "a holding 0 i16 V\nb coil 0 bool",
	},
	{
		name:  "a password that can be read back",
		text:  "Address,Name,Type,Access\n40001,Setup Password,u16,R/W\n40002,Password enabled,u16,R/W",
		want:  "setup_password holding 0 u16 wo\npassword_enabled holding 1 u16 rw",
		notes: []string{"(row 2): it is a secret"},
	},
	{
		name:  "a decimal comma that has split a cell",
		text:  "Address,Name,Divisor\n40001,2\" pipe,10\n40002,b,0,5\n40003,c,A_SF",
		want:  "2_pipe holding 0 u16 0.1",
		notes: []string{"(row 3): it has more cells", "(row 4): the gain “A_SF” is no fixed number"},
	},
}

func TestMaps(t *testing.T) {
	for _, c := range examples {
		t.Run(c.name, func(t *testing.T) {
			m := mapOf(t, c.text)
			result, err := m.Convert("meter", c.answers)
			if got := strings.Join(brief(t, result.Text), "\n"); err != nil || got != c.want {
				t.Errorf("%s\n%v\n%v\n%v\n%v", got, err, result.Open(), result.Notes, m.Parts[0].Roles)
			}
			for _, want := range c.notes {
				if !strings.Contains(fmt.Sprint(result.Notes), want) {
					t.Errorf("no %q in %v", want, result.Notes)
				}
			}
			for topic := range c.answers {
				fewer := maps.Clone(c.answers)
				delete(fewer, topic)
				if result, _ := m.Convert("meter", fewer); result.Text != "" || find(result.Open(), topic) < 0 {
					t.Errorf("the %s is not asked for", topic)
				}
			}
		})
	}
}

func TestAnAnswerOutranksAnAssumption(t *testing.T) {
	m := mapOf(t, "Address,Name\n40001,a")
	result, _ := m.Convert("m", Answers{Prefix: "none", Numbering: "1", InTable: "Input"})
	if got := brief(t, result.Text); !slices.Equal(got, []string{"a input 40000 u16"}) {
		t.Error(got)
	}
	result, _ = m.Convert("m", Answers{Numbering: "0"})
	if !strings.Contains(result.Text, "count from 1, whatever") {
		t.Error("an answer is passed over in silence:", result.Text)
	}
	if _, err := m.Convert("m", Answers{Order: "swapped"}); err == nil || !strings.Contains(err.Error(), "CDAB") {
		t.Error(err)
	}
}

func TestColumnsCanBeAssigned(t *testing.T) {
	m := mapOf(t, "Level,40001,u16\nFlow,40002,i16")
	if _, err := m.Convert("m", nil); err == nil {
		t.Error("a map with no headings is read")
	}
	m.Parts[0].Roles, m.Parts[0].Skip = []Role{Name, Address, Address}, false
	if _, err := m.Convert("m", nil); err == nil || !strings.Contains(err.Error(), "2 and 3 are both the address") {
		t.Error(err)
	}
	m.Parts[0].Roles[2] = Type
	result, _ := m.Convert("m", nil)
	if got := brief(t, result.Text); !slices.Equal(got, []string{"level holding 0 u16", "flow holding 1 i16"}) {
		t.Error(got)
	}
}

func TestEverySheetOfAWorkbookIsReadOrReported(t *testing.T) {
	book := excelize.NewFile()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	must(book.SetCellValue("Sheet1", "A1", "Revision 3"))
	for _, sheet := range []string{"Input registers", "Coils"} {
		_, err := book.NewSheet(sheet)
		must(err)
		must(book.SetSheetRow(sheet, "B3", &[]any{"Address", "Name", "Comment"}))
		must(book.SetSheetRow(sheet, "B4", &[]any{0, "Pump", "By the\n[door]"}))
	}
	path := filepath.Join(t.TempDir(), "map.xlsx")
	must(book.SaveAs(path))
	m, err := Load(path, "")
	must(err)
	result, err := m.Convert("m", nil)
	must(err)
	if got := brief(t, result.Text); !slices.Equal(got, []string{"pump input 0 u16", "pump_0 coil 0 bool"}) {
		t.Error(got)
	}
	for _, want := range []string{"# By the [door]\n", "# Left out (sheet Sheet1, row 1)"} {
		if !strings.Contains(result.Text, want) {
			t.Error(want, result.Text)
		}
	}
}

func TestAGainThatASheetShowsRoundedIsTakenWhole(t *testing.T) {
	book := excelize.NewFile()
	err := book.SetSheetRow("Sheet1", "A1", &[]any{"Address", "Name", "Type", "Multiplier"})
	gains := []struct {
		format string
		value  float64
	}{{"0.00", 0.125}, {"0.00", 0.001}, {"0.0E+00", 0.0625}, {"# ?/?", 0.3}, {"0", 2.5}, {"0.000", 0.1}}
	for i, gain := range gains {
		style, fault := book.NewStyle(&excelize.Style{CustomNumFmt: &gain.format})
		cell := fmt.Sprint("D", i+2)
		row := []any{40001 + i, fmt.Sprint("v", i), "UINT16", gain.value}
		err = errors.Join(err, fault, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+2), &row))
		err = errors.Join(err, book.SetCellStyle("Sheet1", cell, cell, style))
	}
	path := filepath.Join(t.TempDir(), "map.xlsx")
	if err := errors.Join(err, book.SaveAs(path)); err != nil {
		t.Fatal(err)
	}
	m, err := Load(path, "")
	if err != nil {
		t.Fatal(err)
	}
	result, err := m.Convert("m", nil)
	if err != nil || len(result.Registers) != len(gains) {
		t.Fatal(err, result)
	}
	for i, r := range result.Registers {
		if got, _ := r.Scale.Float64(); got != gains[i].value {
			t.Error(gains[i], got)
		}
	}
}

func TestAnUnclosedQuoteSwallowsNoRows(t *testing.T) {
	_, err := tablefile.Parse("map.csv", "Address,Name\n1,\"a\n2,b\n")
	if err == nil || !strings.Contains(err.Error(), "row 2") {
		t.Error(err)
	}
}

// FuzzMap holds that each row is a register or is reported, and that the profile is sound.
func FuzzMap(f *testing.F) {
	for i, c := range examples {
		f.Add(c.text, uint16(i))
	}
	f.Fuzz(func(t *testing.T, text string, choices uint16) {
		file, err := tablefile.Parse("map.csv", text)
		if err != nil {
			return
		}
		answers := Answers{}
		for i, q := range Questions() {
			answers[q.Topic] = q.Choices[int(choices>>(2*i))%len(q.Choices)].Value
		}
		m := New(file)
		result, err := m.Convert("m", answers)
		if err != nil {
			return
		}
		if len(brief(t, result.Text)) != len(result.Registers) {
			t.Fatal(result.Text)
		}
		told, names := map[int]bool{}, map[string]bool{"": true}
		for _, r := range result.Registers {
			if names[r.Name] || len(r.Name) > longestName || strings.ContainsAny(r.Name, "./= ") {
				t.Fatalf("the name %q", r.Name)
			}
			told[r.Row], names[r.Name] = true, true
		}
		for _, n := range result.Notes {
			for _, row := range n.Rows {
				told[row] = told[row] || n.Kind == LeftOut
			}
		}
		for _, r := range file.Sheets[0].Rows {
			if !told[r.Number] && hasNumber(r) {
				t.Fatal("lost", r)
			}
		}
	})
}

func BenchmarkTheLargestMap(b *testing.B) {
	var text strings.Builder
	text.WriteString("Address,Name,Type,Scale,Unit,Access,Description\n")
	for i := range mostRegisters {
		fmt.Fprintf(&text, "%d,Voltage %d,UINT16,0.1,V,R,Between phase and neutral\n", 40001+i, i)
	}
	for b.Loop() {
		file, _ := tablefile.Parse("map.csv", text.String())
		if result, err := New(file).Convert("m", nil); len(result.Registers) != mostRegisters {
			b.Fatal(err)
		}
	}
}
