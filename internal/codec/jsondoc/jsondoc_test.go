package jsondoc

import (
	"strings"
	"testing"
)

func mustParse(t *testing.T, text string) any {
	t.Helper()
	value, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func TestFormatKeepsOrderAndEscapes(t *testing.T) {
	const text = `{
  "z": [
    {"b": 18446744073709551615, "a": null},
    []
  ],
  "a": [true, "津\"\\\n\u001b\u009b"]
}
`
	if got := string(Format(mustParse(t, text))); got != text {
		t.Errorf("got\n%s", got)
	}
}

func TestParseRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"{\n\"a\": 1,\n\"b\" 2}": "line 3",
		`{"a": [1`:               "unexpected EOF",
		`{"a"}`:                  "invalid character",
		"{} {}":                  "more text follows",
		strings.Repeat("[", 99):  "nested deeper",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: the error is %v, want %s", text, err, want)
		}
	}
}

func TestRepeatedKeyIsRefused(t *testing.T) {
	if _, err := AsObject(mustParse(t, `{"a": 1, "a": 2}`), "a"); err == nil {
		t.Error("no error")
	}
}

func TestEqualIgnoresTheOrderOfKeys(t *testing.T) {
	value := mustParse(t, `{"a": [1, 2], "b": "x"}`)
	for other, want := range map[string]bool{
		`{"b": "x", "a": [1, 2]}`: true,
		`{"a": [2, 1], "b": "x"}`: false,
		`{"a": [1, 2], "b": []}`:  false,
		`{"a": [1, 2]}`:           false,
	} {
		if Equal(value, mustParse(t, other)) != want {
			t.Errorf("%s: want %t", other, want)
		}
	}
}
