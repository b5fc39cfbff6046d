package terminal_test

import (
	"encoding/json"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/text/terminal"
)

func TestControlsBecomeEscapes(t *testing.T) {
	for text, want := range map[string]string{
		"津波\u3000\"警報\" <b>":  "津波\u3000\"警報\" <b>",
		"\x1b[2J\r\n\t\x7f":   `\x1b[2J\r\n\t\x7f`,
		"\u009b2J \x9b2J":     `\u009b2J \x9b2J`,
		"\u202eevil\u2028end": `\u202eevil\u2028end`,
	} {
		nt.Equal(t, "the text", terminal.Text(text), want)
	}
	nt.Equal(t, "lines", terminal.Lines("a\r\nb"), "a\\r\nb")
}

func TestJSONKeepsItsValue(t *testing.T) {
	const text = "津\u009b\u202e\x7f\U000e0001"
	safe := terminal.JSON([]byte("[\r\"" + text + "\"]\n"))
	nt.Equal(t, "the document", safe, `[ "津\u009b\u202e\u007f\udb40\udc01"]`)
	var values []string
	nt.Must(t, json.Unmarshal([]byte(safe), &values))
	nt.Equal(t, "its value", values, []string{text})
}

func TestWideCharactersTakeTwoColumns(t *testing.T) {
	var table terminal.Table
	table.Add("北斗市", 1)
	table.Add("ﾎｸﾄ", 2)
	table.Add("a\n", 3)
	nt.Equal(t, "the table", table.Take(), "北斗市  1\nﾎｸﾄ     2\na\\n     3\n")
	table.Add("b", 4)
	nt.Equal(t, "a later row", table.Take(), "b       4\n")
	nt.Equal(t, "cut", terminal.Shorten("高台へ避難してください", 10), "高台へ...")
}
