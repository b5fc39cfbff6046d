package pws

import (
	"encoding/hex"
	"strings"
	"testing"
)

func TestPagesOctetByOctet(t *testing.T) {
	for _, test := range []struct {
		text, start string
		coding      uint8
		used        byte
	}{
		// The septets of "hellohello" are a textbook example. The last octet's
		// spare bits begin the padding.
		{"hellohello", "e8329bfd4697d9ec77a3d168341a8d46", CodingGSM7, 9},
		{"津波", "6d256ce2000d000d", CodingUCS2, 4},
	} {
		content, err := EncodeText(test.text)
		if err != nil {
			t.Fatal(err)
		}
		if len(content.Octets) != 84 || content.Pages() != 1 || content.Coding != test.coding || content.Octets[83] != test.used ||
			!strings.HasPrefix(hex.EncodeToString(content.Octets[1:]), test.start) {
			t.Errorf("%q gives coding %#x and %x", test.text, content.Coding, content.Octets)
		}
	}
}

func TestTextFillsPagesAndIsNeverCut(t *testing.T) {
	for _, test := range []struct {
		name, text string
		coding     uint8
		pages      int
	}{
		{"a full GSM-7 page", strings.Repeat("a", 93), CodingGSM7, 1},
		{"one more", strings.Repeat("a", 94), CodingGSM7, 2},
		{"seven septets leave room for a pad", "1234567", CodingGSM7, 1},
		{"an escape stays with its septet", strings.Repeat("a", 92) + "€", CodingGSM7, 2},
		{"a last @ is not padding", "1234567@", CodingGSM7, 1},
		{"the longest GSM-7", strings.Repeat("é", 1395), CodingGSM7, 15},
		{"one character outside GSM-7", strings.Repeat("a", 41) + "ç", CodingUCS2, 2},
		{"the longest UCS-2", strings.Repeat("波", 615), CodingUCS2, 15},
	} {
		content, err := EncodeText(test.text)
		if err != nil || content.Coding != test.coding || content.Pages() != test.pages {
			t.Errorf("%s: coding %#x, %d pages, %v", test.name, content.Coding, content.Pages(), err)
		}
		if text, err := DecodeText(content.Coding, content.Octets); err != nil || text != test.text {
			t.Errorf("%s reads back as %q, %v", test.name, text, err)
		}
	}
}

func TestTextThatCannotBeSentIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		strings.Repeat("a", 1396): "1395 GSM-7",
		strings.Repeat("€", 691):  "16 pages",
		strings.Repeat("波", 616):  "615 UCS-2",
		"run 🌊":                   "character 5 of the text, U+1F30A",
		"\xff":                    "UTF-8",
		"":                        "empty",
	} {
		if _, err := EncodeText(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func FuzzText(f *testing.F) {
	f.Add("Tsunami {warning}", CodingGSM7)
	f.Add("津波警報\r\n高台へ", CodingUCS2)
	f.Add("\x01"+strings.Repeat("a", 82)+"\xff", uint8(0))
	f.Fuzz(func(t *testing.T, text string, coding uint8) {
		_, _ = DecodeText(coding, []byte(text)) // must not panic
		content, err := EncodeText(text)
		if err != nil {
			return
		}
		// A carriage return at the end of a page cannot be told from padding.
		bare := func(text string) string { return strings.ReplaceAll(text, "\r", "") }
		if got, err := DecodeText(content.Coding, content.Octets); err != nil || bare(got) != bare(text) {
			t.Errorf("%q reads back as %q, %v", text, got, err)
		}
	})
}
