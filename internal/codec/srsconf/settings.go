// Package srsconf writes the settings with which srsENB broadcasts a fixed warning.
// They are for its sib.conf, in libconfig's syntax.
package srsconf

import (
	"fmt"
	"strings"
	"unicode"

	"etwsd/internal/codec/rrc"
)

// Caution goes with every warning that is made for a radio.
const Caution = "Phones take this for a real warning. Real identifiers belong on a cable or in a shielded room."

const preamble = `# A fixed warning for srsENB, from etwsd sib. srsRAN_4G 1fab3df86 takes it; 23.11 does not.
# ` + Caution + `
# srsENB broadcasts it in every cell from its start to its exit: it cannot reload, stop or
# confirm it. It flags a warning only in paging that it sends anyway, so an idle phone may
# not notice it until it selects the cell again.
`

// Settings is one warning, as srsENB can send it.
type Settings struct {
	// Notes says what of the warning is lost.
	Notes []string

	sections string
	sibs     []rrc.Kind
}

// New takes a warning's message, and then those of its translations.
func New(first rrc.Message, translations ...rrc.Message) (s Settings, err error) {
	if first.Primary != nil {
		s.add(rrc.SIB10, section(rrc.SIB10, first, fmt.Sprintf("warning_type = 0x%04X", uint16(*first.Primary))))
	}
	if len(first.Content.Octets) > 0 {
		text, note, err := textSection(first)
		if err != nil {
			return s, err
		}
		s.add(first.ContentSIB(), text)
		if note != "" {
			s.Notes = append(s.Notes, note)
		}
	}
	if len(translations) > 0 {
		s.Notes = append(s.Notes, "srsENB has room for one SIB12, so the translations are only comments; put one in place of the first to send it.")
	}
	for _, next := range translations {
		text, note, err := textSection(next)
		if err != nil {
			note = fmt.Sprintf("It is left out: %v.", err)
		}
		s.sections += "\n"
		for line := range strings.Lines(fmt.Sprintln(strings.TrimSpace(fmt.Sprintf("In %q. %s", next.Content.Language(), note))) + text) {
			s.sections += "# " + line
		}
	}
	return s, nil
}

func (s *Settings) add(sib rrc.Kind, section string) {
	s.sibs, s.sections = append(s.sibs, sib), s.sections+"\n"+section
}

func section(sib rrc.Kind, message rrc.Message, fields ...string) string {
	return fmt.Sprintf("%v =\n{\n    message_id = %d;\n    serial_num = 0x%04X;\n    %s;\n};\n", sib, message.ID, uint16(message.Serial), strings.Join(fields, ";\n    "))
}

func textSection(message rrc.Message) (_, note string, err error) {
	text, coding, note, err := recode(message.Content)
	if err != nil {
		return "", "", err
	}
	return section(message.ContentSIB(), message, fmt.Sprintf("data_coding_scheme = 0x%02X", coding), "warning_message = "+quote(text)), note, nil
}

// quote escapes by the octet what a terminal or an editor might act on, or not show.
func quote(text string) string {
	var quoted strings.Builder
	for _, char := range text {
		switch {
		case char == '"', char == '\\':
			quoted.WriteString(`\` + string(char))
		case char == '\n':
			quoted.WriteString(`\n`)
		case unicode.IsGraphic(char):
			quoted.WriteRune(char)
		default:
			for _, octet := range []byte(string(char)) {
				fmt.Fprintf(&quoted, `\x%02x`, octet)
			}
		}
	}
	return `"` + quoted.String() + `"`
}

// entries is for sched_info, each after a comma. srsENB wants SIB11 and SIB12 alone in
// their SI messages.
func (s Settings) entries(frames int, indent string) (text string) {
	for _, sib := range s.sibs {
		text += fmt.Sprintf(",\n%s{ si_periodicity = %d; si_mapping_info = [ %d ]; }", indent, frames, sib)
	}
	return text
}

// String is what to add to sib.conf by hand.
func (s Settings) String() string {
	return preamble + "#\n# In sib1, add to the end of the list sched_info, after a comma:" +
		strings.TrimPrefix(s.entries(usualFrames, "#     "), ",") + "\n# Then add what follows to the end of the file.\n" + s.sections
}
