package jma_test

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"etwsd/internal/feeds/jma"
	"etwsd/internal/testkit/testenv"
	"etwsd/pws"
)

func readSample(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(testenv.Shared(t, "samples/"+name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestPublicTelegrams(t *testing.T) {
	var expected struct {
		JMA []struct {
			File, Title, Status string
			InfoType            string    `json:"info_type"`
			EventID             string    `json:"event_id"`
			Issued              time.Time `json:"date_time"`
			Deliver             []string
			Warned              []string `json:"eew_warned"`
		}
	}
	if err := json.Unmarshal(readSample(t, "expected.json"), &expected); err != nil || len(expected.JMA) == 0 {
		t.Fatalf("%d samples: %v", len(expected.JMA), err)
	}
	for _, want := range expected.JMA {
		t.Run(want.File, func(t *testing.T) {
			want.Deliver = append(want.Deliver, want.Warned...)
			got := parse(t, string(readSample(t, want.File)))
			if got.Title != want.Title || got.Status != want.Status || got.InfoType != want.InfoType ||
				got.EventID != want.EventID || !got.Issued.Equal(want.Issued) {
				t.Errorf("got %+v, want %+v", got, want)
			}
			decision := got.Decide(jma.Event{}, jma.Options{})
			if !slices.Equal(codes(decision), want.Deliver) || len(decision.Doubts) > 0 {
				t.Errorf("got %+v, want %v", decision, want.Deliver)
			}
			if (decision.Reason == "") == (len(want.Deliver) == 0) {
				t.Errorf("reason %q for the regions %v", decision.Reason, want.Deliver)
			}
			t.Log(decision.Reason, builtInText(decision.Regions))
		})
	}
}

func TestTextNamesAllOfJapansRegions(t *testing.T) {
	var regions []jma.Region
	for line := range strings.Lines(string(readSample(t, "geo/AreaTsunami.csv"))) {
		if fields := strings.Split(line, ","); len(fields) > 3 && strings.HasPrefix(fields[3], "津波予報区") {
			regions = append(regions, jma.Region{Code: fields[0], Name: fields[1], Major: len(regions)%2 == 0})
		}
	}
	if len(regions) != 66 {
		t.Fatalf("%d regions", len(regions))
	}
	text := builtInText(regions)
	if _, err := pws.EncodeText(text); err != nil {
		t.Fatal(err)
	}
	for _, region := range regions {
		if !strings.Contains(text, region.Name) {
			t.Errorf("%s is missing from %s", region.Name, text)
		}
	}
}
