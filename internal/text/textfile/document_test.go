package textfile_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"etwsd/internal/text/textfile"
)

func zipped(t *testing.T, text string) string {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err := io.WriteString(writer, text)
	if err := errors.Join(err, writer.Close()); err != nil {
		t.Fatal(err)
	}
	return packed.String()
}

func TestDocumentsInEveryEncoding(t *testing.T) {
	const japan, latin = `{"text": "津波です"}`, `<?xml version="1.0" encoding="ISO-8859-1"?><a>Usulután</a>`
	for _, test := range []struct{ body, charset, want string }{
		{"\ufeff" + japan, "", japan},
		{japan, "iso-8859-1", japan},
		{encode(t, japanese.ShiftJIS, japan), "", japan},
		{encode(t, japanese.EUCJP, japan), "EUC-JP", japan},
		{zipped(t, encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), japan)), "", japan},
		{encode(t, charmap.ISO8859_1, latin), "utf-8", latin},
	} {
		if got, err := textfile.Document([]byte(test.body), test.charset); got != test.want {
			t.Errorf("%q: got %q, %v", test.body, got, err)
		}
	}
}

func TestUnreadableDocuments(t *testing.T) {
	for body, want := range map[string]string{
		"{\n\"L\xe9on\"}":     "line 2: the text is not valid UTF-8",
		"{\n\"it\x92s\"}":     "line 2: the text is not valid UTF-8",
		zipped(t, plain)[:30]: "line 1: the gzip data is cut short",
		zipped(t, strings.Repeat(" ", textfile.MaxDocumentBytes+1)): "line 1: the document unpacks to more",
	} {
		if _, err := textfile.Document([]byte(body), ""); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestLinesAreCountedThroughALargeFile(t *testing.T) {
	text := header + strings.Repeat("007,1234,-41.125,1500\r\n", 60_000) + "007,x,1,1"
	if got := read(text); !strings.HasPrefix(got, "f.csv:60002: column id") {
		t.Errorf("got %.80s", got)
	}
}

func FuzzDocument(f *testing.F) {
	f.Add([]byte("<?xml version='1.0' encoding='sjis'?><a>\x92\xc3</a>"), "")
	f.Add([]byte("\xff\xfe{\x00}\x00"), "euc-jp")
	f.Fuzz(func(t *testing.T, data []byte, charset string) {
		if text, _ := textfile.Document(data, charset); !utf8.ValidString(text) {
			t.Fatalf("%q is not UTF-8", text)
		}
	})
}

func TestJapaneseWithACutCharacterIsNotTakenForShiftJIS(t *testing.T) {
	for _, text := range []string{"高台へ", "津波警報", "ただちに避難してください", "海岸や川から離れ、高台へ"} {
		for cut := 1; cut < 3; cut++ {
			damaged := "<a>" + text[:len(text)-cut] + "</a><b>" + text + "</b>"
			if got, err := textfile.Document([]byte(damaged), ""); err == nil || !strings.Contains(err.Error(), "not valid UTF-8") {
				t.Errorf("%q was read as %q, %v", damaged, got, err)
			}
		}
	}
	for _, text := range []string{"るか", "るかるかるか", "もうゆうらい", "てとの", "鴛泊へにげるか"} {
		if got, err := textfile.Document([]byte(encode(t, japanese.ShiftJIS, "<a>"+text+"</a>")), ""); got != "<a>"+text+"</a>" {
			t.Errorf("%s in Shift_JIS was read as %q, %v", text, got, err)
		}
	}
}
