package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"etwsd/cbc"
	"etwsd/pws"
)

// typeName may be given in any letter case.
type typeName string

func (n *typeName) UnmarshalText(text []byte) error { //nolint:unparam // it is an encoding.TextUnmarshaler
	*n = typeName(strings.ToLower(string(text)))
	return nil
}

type identifier pws.MessageID

func (id *identifier) UnmarshalText(text []byte) error {
	digits, isHex := strings.CutPrefix(strings.ToLower(string(text)), "0x")
	base := 10
	if isHex {
		base = 16
	}
	number, err := strconv.ParseUint(digits, base, 16)
	if err != nil || number == 0 {
		return fmt.Errorf("%q is not a message identifier, such as 4372 or 0xA001", text)
	}
	*id = identifier(number)
	return nil
}

type translation cbc.Translation

func (t *translation) UnmarshalText(text []byte) error {
	tag, words, found := strings.Cut(string(text), "=")
	if !found {
		return fmt.Errorf("%q is not a language and a text, such as es=Aléjese de la costa", text)
	}
	if strings.ContainsRune(words, utf8.RuneError) {
		return errors.New("the text is not UTF-8, so phones would show it garbled")
	}
	*t = translation{Language: tag, Text: words}
	return nil
}
