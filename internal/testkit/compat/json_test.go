package compat

import (
	"encoding/json"
	"testing"
)

type object = map[string]any

func parse[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %.300q", err, text)
	}
	return value
}

// child is nil where the member is absent, or no object.
func child(parent object, name string) object {
	member, _ := parent[name].(object)
	return member
}

// items takes a lone value as a list of one, as JSON Schema does for "type".
func items(value any) []any {
	if list, isList := value.([]any); isList || value == nil {
		return list
	}
	return []any{value}
}
