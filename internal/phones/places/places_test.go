package places

import (
	"os"
	"strings"
	"testing"

	"etwsd/internal/phones/sim"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

func TestFormsReadAlike(t *testing.T) {
	for _, text := range []string{
		"name,lat,lon\nSchool,41.5,140.25\n",
		"経度;緯度\r\n140,25;41,5\r\n",
		"\ufeff" + `[{"lat": 41.5, "lon": 140.25}]`,
		`[{"name": "School", "location": {"lat": 41.5, "lng": 140.25}}]`,
		`{"type": "FeatureCollection", "features": [{"geometry": {"type": "Point", "coordinates": [140.25, 41.5]}}]}`,
	} {
		places, err := Parse([]byte(text), "f", "shelter")
		nt.Must(t, err)
		nt.Equal(t, text, places, []sim.Place{{Lat: 41.5, Lon: 140.25}})
	}
}

func TestErrorsNameThePlaceAndTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"lat,lon\n140,41\n":            "swapped",
		"[{\"name\": \"\x95\\\"}]":     "not UTF-8",
		"[]":                           "f: the file lists no shelter",
		"[\n{,}]":                      "f: line 2",
		`[{"lat": "41", "lon": 1}]`:    "cannot be a JSON string",
		`[{"lat": 1, "lon": 1}, {}]`:   "shelter 2: it has no lat",
		`[{"lat": 140, "lon": 41}]`:    "swapped",
		`[{"geometry": {"type":"X"}}]`: "not a Point",
	} {
		if _, err := Parse([]byte(text), "f", "shelter"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestAPublicList(t *testing.T) {
	data, err := os.ReadFile(testenv.Shared(t, "samples/geo/hakodate-hokuto-shelters.json"))
	nt.Must(t, err)
	places, err := Parse(data, "f", "shelter")
	nt.Must(t, err)
	nt.Equal(t, "shelters", len(places), 110)
}

func FuzzParse(f *testing.F) {
	f.Add("lat;lon\n41,8;140,7\n")
	f.Add(`[{"location": {"lat": 41.8, "lng": 140.7}}]`)
	f.Add(`{"features": [{"geometry": {"type": "Point", "coordinates": [140.7, 41.8]}}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		places, err := Parse([]byte(text), "f", "shelter")
		for _, place := range places {
			if err == nil && !(max(place.Lat, -place.Lat) <= 90 && max(place.Lon, -place.Lon) <= 180) {
				t.Errorf("%+v is not on Earth", place)
			}
		}
	})
}
