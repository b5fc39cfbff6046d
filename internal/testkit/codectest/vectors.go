package codectest

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"etwsd/internal/testkit/testenv"
)

// Vector is an entry of a file of reference PDUs.
type Vector struct {
	Name, Protocol, Message string
	Hex, SHA256             string
	Length                  int
	Tshark                  string
	// Doc is the whole entry.
	Doc map[string]any `json:"-"`
}

func readVectors(tb testing.TB, path string) []Vector {
	tb.Helper()
	text, err := os.ReadFile(path)
	var vectors []Vector
	var docs []map[string]any
	if err = errors.Join(err, json.Unmarshal(text, &vectors), json.Unmarshal(text, &docs)); err != nil || len(vectors) == 0 {
		tb.Fatalf("%s holds no vectors: %v", path, err)
	}
	for i := range vectors {
		vectors[i].Doc = docs[i]
	}
	return vectors
}

// Vectors are the protocol's reference PDUs, then its unusual ones.
func (c Codec[M]) Vectors(tb testing.TB) []Vector {
	tb.Helper()
	return append(readVectors(tb, "../testdata/vectors/"+c.Name+".json"), readVectors(tb, "testdata/unusual.json")...)
}

// CheckVectors checks each vector's values against its bytes, both ways. The
// list of cells in a Warning Area List has the given name.
func (c Codec[M]) CheckVectors(t *testing.T, cellList string) {
	for _, vector := range c.Vectors(t) {
		t.Run(vector.Name, func(t *testing.T) {
			want := objects(vector.Doc["ies"])
			for _, ie := range want {
				expandRule(ie, cellList)
			}
			doc, err := json.Marshal(vector.Doc)
			if err != nil {
				t.Fatal(err)
			}
			pdu, err := c.FromJSON(doc)
			if vector.Hex != "" {
				Same(t, "FromJSON", Hex(vector.Hex))(pdu, err)
			} else if sum := fmt.Sprintf("%x", sha256.Sum256(pdu)); len(pdu) != vector.Length || sum != vector.SHA256 {
				t.Fatalf("FromJSON gave %d octets with SHA-256 %s, and error %v", len(pdu), sum, err)
			}
			message := c.RoundTrip(t, pdu)

			got := c.document(t, pdu)
			if got["unserved"] == nil && message.Name() != vector.Message {
				t.Errorf("Decode gave a %s", message.Name())
			}
			for _, ie := range objects(got["ies"]) {
				if (ie["name"] == nil) != (ie["unknown"] == true) {
					t.Errorf("IE %v has name %v, and unknown is %v", ie["id"], ie["name"], ie["unknown"])
				}
				delete(ie, "unknown")
				delete(ie, "meaning")
			}
			for _, key := range []string{"message", "ies", "protocolExtensions", "extensionAdditions"} {
				if !reflect.DeepEqual(got[key], vector.Doc[key]) {
					t.Errorf("%s is\n%.2000s, want\n%.2000s", key, fmt.Sprint(got[key]), fmt.Sprint(vector.Doc[key]))
				}
			}
		})
	}
}

func (c Codec[M]) document(t *testing.T, pdu []byte) (doc map[string]any) {
	t.Helper()
	if err := json.Unmarshal(c.JSON(t, pdu), &doc); err != nil {
		t.Fatal(err)
	}
	return doc
}

func objects(array any) (all []map[string]any) {
	for _, item := range array.([]any) {
		all = append(all, item.(map[string]any))
	}
	return all
}

// expandRule writes out the cells that a large vector only describes.
func expandRule(ie map[string]any, cellList string) {
	rule, _ := ie["value"].(string)
	var count int
	if _, err := fmt.Sscanf(rule, "cell i of %d, from 0, has PLMN 44f001 and cell-ID i*256+1", &count); err != nil {
		return
	}
	var cells []any
	for _, cell := range Cells(count) {
		cells = append(cells, map[string]any{"pLMNidentity": "44f001", "cell-ID": float64(cell.ECI)})
	}
	ie["value"] = map[string]any{cellList: cells}
}

// CheckPeers decodes what other people's nodes sent and were sent. Each PDU must
// be the message that tshark took it for, and those named in shows must have
// that text in their JSON.
func (c Codec[M]) CheckPeers(t *testing.T, shows map[string][]string) {
	path := testenv.Shared(t, "vectors/peers.json")
	for _, vector := range readVectors(t, path) {
		if vector.Protocol != c.Name {
			continue
		}
		parts := shows[vector.Name]
		delete(shows, vector.Name)
		t.Run(vector.Name, func(t *testing.T) {
			pdu := Hex(vector.Hex)
			if strings.Contains(vector.Tshark, "Malformed") {
				_, err := c.Decode(pdu)
				Fails(t, err, "truncated")
				return
			}
			if name := c.RoundTrip(t, pdu).Name(); name != strings.Fields(vector.Tshark)[0] {
				t.Errorf("Decode gave a %s; tshark says %s", name, vector.Tshark)
			}
			Shows(t, c.JSON(t, pdu), parts...)
		})
	}
	for name := range shows {
		t.Errorf("%s has no PDU named %s", path, name)
	}
}
