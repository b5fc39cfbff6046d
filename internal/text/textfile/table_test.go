package textfile_test

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"etwsd/internal/text/textfile"
)

var columns = []textfile.Column{
	{Name: "code"}, {Name: "id"}, {Name: "lat", Aliases: []string{"latitude"}}, {Name: "radius_m", Optional: true},
}

const (
	header = "code,id,lat,radius_m\n"
	plain  = header + "007,1234,-41.125,1500\n"
	want   = "007 1234 -41.125 1500"
)

// read gives the values of the rows, or the first error.
func read(text string) string {
	file, err := textfile.Open(strings.NewReader(text), "f.csv")
	if err != nil {
		return err.Error()
	}
	var values []string
	err = file.EachRow(textfile.Layout{Columns: columns}, func(row *textfile.Row) {
		values = append(values, fmt.Sprintf("%s %d %v %v", row.Text("code"), row.Uint("id", 9999), row.Degrees("lat"), row.Metres("radius_m")))
	})
	if err != nil {
		return err.Error()
	}
	return strings.Join(values, "\n")
}

func encode(t *testing.T, form encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := form.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func TestSavedFormsReadAlike(t *testing.T) {
	for name, text := range map[string]string{
		"plain":              plain,
		"UTF-8 mark":         "\ufeff" + plain,
		"UTF-16":             encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), plain),
		"UTF-16BE":           encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), plain),
		"UTF-16 unmarked":    encode(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), plain),
		"UTF-32":             encode(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), plain),
		"code page unused":   encode(t, japanese.ShiftJIS, "基地局表\n名前,"+header+"函館,007,1234,-41.125,1500"),
		"Shift_JIS digits":   encode(t, japanese.ShiftJIS, header+"００７,１２３４,-41.125,1500"),
		"gzip":               zipped(t, plain),
		"CRLF":               strings.ReplaceAll(plain, "\n", "\r\n") + "\x1a",
		"CR":                 strings.ReplaceAll(plain, "\n", "\r"),
		"tabs":               "code\tnote\tid\tlat\tradius_m\n007\t\t1234\t-41.125\t1500",
		"decimal commas":     "sep=;\ncode;id;lat;radius_m\n007;1.234;-41,125;1.500,0",
		"thousands":          header + `007,"1,234",-41.125,"1,500"`,
		"spaced thousands":   header + "007,1\u00a0234,-41.125,1'500",
		"titles":             "Cells \"north,,,\nmade 2030-01-02\n\n" + plain,
		"empty rows":         header + ",,,\n\n  \n007,1234,-41.125,1500,,\n,,,\n",
		"comments":           "# id,code,lat,radius_m\n" + plain + "# a \" b\n#008,1,2,3\n",
		"commented header":   "# " + plain,
		"fenced":             "```csv\n" + plain + "```\n",
		"repeated header":    header + "\ufeff" + plain,
		"names and order":    "Radius (m), Latitude, ID, Code\n1500, \"-41.125\", 1234 , 007",
		"full width":         "ｃｏｄｅ,id,lat,radius_m\n００７\u200b,１２３４\u3000,−４１．１２５,１５００",
		"marked as text":     header + `="007",'1234,-41.125,1500`,
		"units and notation": header + "007,0x4D2,-41.125°,1.5E+03 m",
		"whole with a point": header + "007,1234.0,-41.125,1500.00",
	} {
		if got := read(text); got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestErrorsNameTheLineAndTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"\n\n":                              "f.csv:1: the file is empty",
		"1,2,3,4\n":                         "f.csv:1: no header found",
		"\n" + header:                       "f.csv:2: the file has a header but no rows",
		"PK\x03\x04":                        "f.csv: the file is a spreadsheet workbook",
		plain + "\x00":                      "f.csv: the file holds NUL bytes",
		"code,radius_m\n1,2":                "f.csv:1: missing column id, lat",
		"code,id,lat,Latitude\n":            "f.csv:1: column lat appears twice",
		"code,id,lat,radius_km\n":           `f.csv:1: column "radius_km" is not known: name it radius_m`,
		"1,2,3.5,4\n" + plain:               "f.csv:1: this row stands above the header on line 2",
		plain + "1,2,3":                     "f.csv:3: the row has only 3 of the header's 4 fields",
		plain + "1,2,3,5,4":                 "f.csv:3: the row has 5 fields",
		plain + "\"1,2,3,4\n1,2,3,4":        "f.csv:3: the quotes",
		plain + "#N/A,2,3,4":                `f.csv:3: column code: "#N/A" is a spreadsheet's error mark`,
		plain + "###,2,3,4":                 `f.csv:3: column code: "###" is a spreadsheet's error mark`,
		plain + "L\xe9on,2,3,4":             `f.csv:3: column code: "L\xe9on" is not UTF-8`,
		plain + "\"a\nb\",2,3,4":            `f.csv:3: column code: "a\nb" holds a line break`,
		plain + "#\n\n,2,3,4":               `f.csv:5: column code: "" is no value`,
		plain + "1,2,NaN,4":                 `f.csv:3: column lat: "NaN" is not a number`,
		plain + "1,2,3,1e999":               `f.csv:3: column radius_m: "1e999" is not a number`,
		plain + "1,2,3,4 km":                `f.csv:3: column radius_m: "4 km" is not a number`,
		plain + "1,-2,3,4":                  `f.csv:3: column id: "-2" is not a whole number from 0 to 9999`,
		plain + "1,2.5,3,4":                 `f.csv:3: column id: "2.5" is not a whole number from 0 to 9999`,
		plain + "1,1e3,3,4":                 `f.csv:3: column id: "1e3" is not a whole number in plain digits`,
		plain + "1,0xg,3,4":                 `f.csv:3: column id: "0xg" is not a hexadecimal number`,
		"code;id;lat;radius_m\n1;2;3;1.500": `f.csv:2: column radius_m: "1.500" is ambiguous`,
	} {
		if got := read(text); !strings.HasPrefix(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}
