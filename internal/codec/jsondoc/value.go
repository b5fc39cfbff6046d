// Package jsondoc is a JSON tree whose objects keep their order. A value is
// nil, a bool, a string, a json.Number, a []any or an Object.
package jsondoc

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Member is one key of an object, with its value.
type Member struct {
	Key   string
	Value any
}

// Object is a JSON object.
type Object []Member

// Add appends a member.
func (o *Object) Add(key string, value any) { *o = append(*o, Member{key, value}) }

// Get is the value of key, or nil where it is absent or null.
func (o Object) Get(key string) any {
	for _, member := range o {
		if member.Key == key {
			return member.Value
		}
	}
	return nil
}

// Number is a whole number as a value.
func Number(number uint64) any { return json.Number(strconv.FormatUint(number, 10)) }

// Hex is octets as a value.
func Hex(octets []byte) any { return hex.EncodeToString(octets) }

// AsObject reads an object that has no key but those given, and none twice.
func AsObject(value any, keys ...string) (Object, error) {
	object, ok := value.(Object)
	if !ok {
		return nil, mismatch(value, "an object")
	}
	for i, member := range object {
		if !slices.Contains(keys, member.Key) {
			return nil, fmt.Errorf("field %q is not one of %s", member.Key, strings.Join(keys, ", "))
		}
		if slices.ContainsFunc(object[:i], func(earlier Member) bool { return earlier.Key == member.Key }) {
			return nil, fmt.Errorf("field %q is given twice", member.Key)
		}
	}
	return object, nil
}

// AsArray reads an array.
func AsArray(value any) ([]any, error) {
	array, ok := value.([]any)
	if !ok {
		return nil, mismatch(value, "an array")
	}
	return array, nil
}

// AsString reads a string.
func AsString(value any) (string, error) {
	text, ok := value.(string)
	if !ok {
		return "", mismatch(value, "a string")
	}
	return text, nil
}

// AsName reads one of the names and gives its index.
func AsName(value any, names []string) (int, error) {
	text, _ := value.(string)
	index := slices.Index(names, text)
	if index < 0 {
		return 0, mismatch(value, `one of "`+strings.Join(names, `", "`)+`"`)
	}
	return index, nil
}

// AsNumber reads a whole number from low to high.
func AsNumber(value any, low, high uint64) (uint64, error) {
	digits, _ := value.(json.Number)
	number, err := strconv.ParseUint(string(digits), 10, 64)
	if err != nil || number < low || number > high {
		return 0, mismatch(value, fmt.Sprintf("a whole number in %d..%d", low, high))
	}
	return number, nil
}

// AsHex reads a string of hex digits.
func AsHex(value any) ([]byte, error) {
	text, ok := value.(string)
	octets, err := hex.DecodeString(text)
	if !ok || err != nil {
		return nil, mismatch(value, "a string with two hex digits per octet")
	}
	return octets, nil
}

// Equal compares two values, in whatever order their objects have their keys.
func Equal(a, b any) bool {
	switch a := a.(type) {
	case []any:
		b, ok := b.([]any)
		return ok && slices.EqualFunc(a, b, Equal)
	case Object:
		b, ok := b.(Object)
		differs := func(member Member) bool { return !Equal(member.Value, b.Get(member.Key)) }
		return ok && len(a) == len(b) && !slices.ContainsFunc(a, differs)
	default:
		return a == b
	}
}

func mismatch(value any, want string) error {
	var got string
	switch value := value.(type) {
	case nil:
		got = "nothing"
	case Object:
		got = "an object"
	case []any:
		got = "an array"
	case string:
		got = fmt.Sprintf("%.60q", value)
	default:
		got = fmt.Sprintf("%.60s", fmt.Sprint(value))
	}
	return fmt.Errorf("want %s, got %s", want, got)
}
