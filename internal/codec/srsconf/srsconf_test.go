package srsconf

import (
	"fmt"
	"strings"
	"testing"

	"etwsd/internal/codec/rrc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

func alert(t *testing.T, text, language string) rrc.Message {
	content, err := pws.EncodeTextIn(text, language)
	nt.Must(t, err)
	return rrc.Message{ID: 4379, Serial: 0x4010, Content: content}
}

func tsunami(t *testing.T) Settings {
	message := alert(t, "高台へ \"now\"\\\n\u202e", "")
	message.ID, message.Primary = 4353, new(pws.NewWarningType(pws.Tsunami, true, true))
	settings, err := New(message)
	nt.Must(t, err)
	return settings
}

const tsunamiSections = `
sib10 =
{
    message_id = 4353;
    serial_num = 0x4010;
    warning_type = 0x0380;
};

sib11 =
{
    message_id = 4353;
    serial_num = 0x4010;
    data_coding_scheme = 0x48;
    warning_message = "高台へ \"now\"\\\n\xe2\x80\xae";
};
`

func TestSettingsToAddByHand(t *testing.T) {
	nt.Equal(t, "the settings", tsunami(t).String(), preamble+`#
# In sib1, add to the end of the list sched_info, after a comma:
#     { si_periodicity = 16; si_mapping_info = [ 10 ]; },
#     { si_periodicity = 16; si_mapping_info = [ 11 ]; }
# Then add what follows to the end of the file.
`+tsunamiSections)
}

func TestTheCodingIsOneThatSrsENBGetsRight(t *testing.T) {
	for _, test := range []struct {
		text, language string
		coding         uint8
		says           string
	}{
		{strings.Repeat("a", 1395), "", 0x0f, ""},
		{"a[1]\n", "en", 0x01, ""},
		{strings.Repeat("[a]", 25), "en", 0x01, ""},
		{strings.Repeat("[a]", 30), "en", 0x48, "would cut off the end"},
		{strings.Repeat("高", 615), "", 0x48, ""},
		{"Aléjese", "es", 0x48, "0x48 in place of 0x04, because srsENB's GSM-7 lacks U+00E9 'é'. It names no language."},
		{"a\r\nb", "", 0x48, "lacks U+000D."},
		{strings.Repeat("[", 93), "", 0x48, "would cut off the end"},
		{"Utec", "cs", 0x0f, "0x0F in place of 0x20, which srsENB lacks. It names no language."},
		{"Lari", "id", 0x0f, "in place of 0x10"},
		{"高台へ", "ja", 0x48, "in place of 0x11"},
		{strings.Repeat("é", 616), "", 0, "UCS-2 holds 615 characters, not 616"},
	} {
		text, coding, note, err := recode(alert(t, test.text, test.language).Content)
		if err != nil {
			text, note = test.text, err.Error()
		}
		if text != test.text || coding != test.coding || !strings.Contains(note, test.says) || (note == "") != (test.says == "") {
			t.Errorf("%.20q: got %.20q in %#x, and %q", test.text, text, coding, note)
		}
	}
}

func TestTranslationsAreOnlyComments(t *testing.T) {
	settings, err := New(alert(t, "Go", "en"), alert(t, "Vaya\nya", "es"), alert(t, strings.Repeat("é", 700), "fr"))
	nt.Must(t, err)
	first, rest, _ := strings.Cut(settings.sections, "};\n")
	nt.Equal(t, "the first", strings.Contains(first, `warning_message = "Go"`), true)
	for line := range strings.Lines(rest) {
		nt.Equal(t, line+" is a comment", line == "\n" || line[0] == '#', true)
	}
	nt.Equal(t, rest, strings.Contains(rest, `#     warning_message = "Vaya\nya";`) && strings.Contains(rest, `In "fr". It is left out`), true)
	nt.Equal(t, "the SIBs and the notes", []any{settings.sibs, len(settings.Notes)}, []any{[]rrc.Kind{rrc.SIB12}, 1})
}

const entry = `{ si_periodicity = 64; si_mapping_info = [ 3, 13 ]; }`

func conf(windowMS, entries int) string {
	return fmt.Sprintf("sib1 = { si_window_length = %d; sched_info = (%s); };", windowMS, strings.Repeat(","+entry, entries)[1:])
}

func TestMergeOnlyAdds(t *testing.T) {
	const before = "# sched_info = ( {} ) sib11 = \r\nsib1 : {\r\n name = \"# \\\" sib12 = \"; si_window_length = 20\r\n sched_info :\r\n ( /* ) */ " + entry
	const after = " // [ 10 ] }\r\n ); }; # no line break"
	merged, err := tsunami(t).Merge("\ufeff" + before + after)
	nt.Must(t, err)
	nt.Equal(t, "the file", merged, before+`,
        { si_periodicity = 16; si_mapping_info = [ 10 ]; },
        { si_periodicity = 16; si_mapping_info = [ 11 ]; }`+after+"\n\n"+preamble+tsunamiSections)

	for entries, frames := range map[int]int{2: 16, 3: 32, 13: 64} {
		merged, err := tsunami(t).Merge(conf(40, entries))
		nt.Must(t, err)
		nt.Equal(t, merged, strings.Contains(merged, fmt.Sprintf("= %d; si_mapping_info = [ 11 ]", frames)), true)
	}
}

func TestMergeRefusals(t *testing.T) {
	twice, err := tsunami(t).Merge(conf(20, 1))
	nt.Must(t, err)
	for file, want := range map[string]string{
		"[enb]\nenb_id = 0x19B\n":    "give srsENB's sib.conf",
		conf(20, 1)[:60]:             "no sched_info",
		twice:                        "line 2 has a warning's SIB already",
		conf(20, 1) + "\n\nsib12={}": "line 3 has",
		conf(20, 14):                 "16 entries, and srsENB takes 15",
	} {
		if _, err := tsunami(t).Merge(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", file, err, want)
		}
	}
}
