package jma_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"etwsd/internal/feeds/jma"
	"etwsd/internal/feeds/xmldoc"
	"etwsd/internal/text/textfile"
	"etwsd/pws"
)

// report is a small VTSE41 whose first item is on line 13.
func report(items ...string) string {
	return `<?xml version="1.0" encoding="UTF-8"?>
<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
<Control>
<Title>津波警報・注意報・予報a</Title>
<DateTime>2030-01-02T09:00:00+09:00</DateTime>
<Status>通常</Status>
</Control>
<Head xmlns="http://xml.kishou.go.jp/jmaxml1/informationBasis1/">
<EventID>20300102085700</EventID>
<InfoType>発表</InfoType>
</Head>
<Body xmlns="http://xml.kishou.go.jp/jmaxml1/body/seismology1/"><Tsunami><Forecast>
` + strings.Join(items, "\n") + `
</Forecast></Tsunami></Body>
</Report>`
}

// item leaves LastKind out where it is empty.
func item(code, lastKind, kind string) string {
	if lastKind != "" {
		lastKind = "<LastKind><Code>" + lastKind + "</Code></LastKind>"
	}
	return fmt.Sprintf("<Item><Area><Name>沿岸%s</Name><Code>%[1]s</Code></Area><Category><Kind><Code>%s</Code></Kind>%s</Category></Item>", code, kind, lastKind)
}

var newWarning = report(item("102", "00", "51"))

func edited(old, replacement string) string { return strings.Replace(newWarning, old, replacement, 1) }

func read(body []byte) (*jma.Telegram, error) {
	text, err := textfile.Document(body, "")
	if err != nil {
		return nil, err
	}
	root, err := xmldoc.Parse(text)
	if err != nil {
		return nil, err
	}
	return jma.Read(root)
}

func builtInText(regions []jma.Region) string {
	text, _ := (*jma.Templates)(nil).Text(&jma.Telegram{}, regions)
	return text
}

func parse(t *testing.T, body string) *jma.Telegram {
	t.Helper()
	telegram, err := read([]byte(body))
	if err != nil {
		t.Fatal(err)
	}
	return telegram
}

func codes(decision jma.Decision) []string {
	var codes []string
	for _, region := range decision.Regions {
		codes = append(codes, region.Code)
	}
	return codes
}

func TestParseReadsTheHeading(t *testing.T) {
	got := parse(t, edited("20300102085700", " 1\n  2 "))
	if got.EventID != "1 2" || got.InfoType != "発表" || got.Issued != time.Date(2030, 1, 2, 0, 0, 0, 0, time.UTC) {
		t.Errorf("got %+v", got)
	}
}

func TestOnlyNormalStatusIsLive(t *testing.T) {
	for status, live := range map[string]bool{"通常": true, "訓練": false, "試験": false} {
		telegram := parse(t, edited("通常", status))
		if telegram.Live() != live || len(telegram.Decide(jma.Event{}, jma.Options{}).Regions) != 1 {
			t.Errorf("%s: live %v, %+v", status, telegram.Live(), telegram.Decide(jma.Event{}, jma.Options{}))
		}
	}
}

func TestParseEncodings(t *testing.T) {
	for _, form := range []struct {
		declared string
		actual   encoding.Encoding
	}{
		{"UTF-8", unicode.UTF8BOM},
		{"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
		{"UTF-16", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
		{"UTF-8", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
		{"UTF-16", unicode.UTF8},
		{"Shift_JIS", unicode.UTF8},
		{"Shift_JIS", japanese.ShiftJIS},
		{"CP932", japanese.ShiftJIS},
		{"EUC-JP", japanese.EUCJP},
		{"ISO-2022-JP", japanese.ISO2022JP},
	} {
		t.Run(fmt.Sprint(form.declared, " in ", form.actual), func(t *testing.T) {
			body, err := form.actual.NewEncoder().String(edited("UTF-8", form.declared))
			if err != nil {
				t.Fatal(err)
			}
			if got := parse(t, body).Decide(jma.Event{}, jma.Options{}).Regions; len(got) != 1 || got[0].Name != "沿岸102" {
				t.Errorf("got %+v", got)
			}
		})
	}
}

func TestParseErrors(t *testing.T) {
	const itemPath = "Report/Body/Tsunami/Forecast/Item"
	for _, test := range []struct {
		name, body       string
		line             int
		element, message string
	}{
		{"empty", "", 1, "", "no element"},
		{"JSON", `{"type": "tsunami"}`, 1, "", "not an XML document"},
		{"gzip", "\x1f\x8b\x08", 1, "", "gzip"},
		{"cut", strings.Split(newWarning, "<Category>")[0], 13, itemPath, "cut short"},
		{"wrong end tag", edited("</Status>", "</State>"), 6, "Report/Control/Status", "broken XML"},
		{"DTD", edited("<Report", "<!DOCTYPE Report [<!ENTITY a \"b\">]><Report"), 2, "", "DTD"},
		{"two telegrams", newWarning + "\n" + newWarning, 17, "", "second root"},
		{"deep", strings.Repeat("<a>", 65), 1, strings.Repeat("a/", 63) + "a", "nest"},
		{"undeclared encoding", edited("通常", "\xc4\xcc\xbe\xef"), 6, "", "UTF-8"},
		{"unknown encoding", `<?xml version="1.0" encoding="EBCDIC"?>` + "<a>\xc1</a>", 1, "", "EBCDIC"},
		{"no status", edited("<Status>通常</Status>", ""), 2, "Report/Control/Status", "missing"},
		{"empty status", edited("通常", " "), 6, "Report/Control/Status", "empty"},
		{"unknown status", edited("通常", "live"), 6, "Report/Control/Status", `"live"`},
		{"two statuses", edited("</Control>", "<Status>訓練</Status></Control>"), 7, "Report/Control/Status", "line 6"},
		{"time without zone", edited("+09:00", ""), 5, "Report/Control/DateTime", "zone"},
		{"unknown info type", edited("発表", "解除"), 10, "Report/Head/InfoType", "解除"},
		{"no forecast", report(), 12, itemPath, "no forecast"},
		{"unknown kind", report(item("101", "00", "62"), item("102", "00", "54")), 14, itemPath + "/Category/Kind/Code", `"54" of region 102`},
		{"no kind", edited("<Kind><Code>51</Code></Kind>", ""), 13, itemPath + "/Category/Kind/Code", "missing"},
		{"bad region", report(item("1O2", "00", "51")), 13, itemPath + "/Area/Code", "three digits"},
		{"cut foreign document", "<alert>\n<info>", 2, "alert/info", "cut short"},
	} {
		t.Run(test.name, func(t *testing.T) {
			_, err := read([]byte(test.body))
			got, ok := errors.AsType[*textfile.Error](err)
			if !ok || got.Line != test.line || got.Element != test.element || !strings.Contains(got.Message, test.message) {
				t.Errorf("got %v, want line %d, %q, %q", err, test.line, test.element, test.message)
			}
		})
	}
}

func TestEveryCutTelegramIsRefused(t *testing.T) {
	for length := range len(newWarning) {
		if _, err := read([]byte(newWarning[:length])); err == nil {
			t.Fatalf("accepted the first %d bytes", length)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(newWarning))
	f.Add([]byte(edited("UTF-8", "Shift_JIS")))
	f.Add([]byte(report(item("101", "51", "53"), item("102", "", "52"), item("200", "62", "99"))))
	f.Add([]byte(earlyWarning("106")))
	f.Fuzz(func(t *testing.T, body []byte) {
		telegram, err := read(body)
		if err != nil {
			if located, ok := errors.AsType[*textfile.Error](err); !ok || located.Line < 1 {
				t.Fatalf("no line in %v", err)
			}
			return
		}
		decision := telegram.Decide(jma.Event{}, jma.Options{})
		if len(decision.Regions) == 0 {
			if decision.Reason == "" || len(decision.Doubts) > 0 {
				t.Fatalf("dropped in silence: %+v", decision)
			}
		} else if _, err := pws.EncodeText(builtInText(decision.Regions)); err != nil {
			t.Fatal(err)
		}
	})
}
