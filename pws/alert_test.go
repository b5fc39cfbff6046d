package pws_test

import (
	"encoding/hex"
	"fmt"
	"math"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

// The table is that of TS 23.041 9.4.1.2.2.
func TestTheIdentifiersOfEachClass(t *testing.T) {
	for name, pairs := range map[string][][2]pws.MessageID{
		"presidential": {{4370, 4383}}, "extreme": {{4371, 4384}, {4372, 4385}}, "severe": {{4375, 4388}, {4373, 4386}, {4378, 4391}},
		"amber": {{4379, 4392}}, "monthly_test": {{4380, 4393}}, "exercise": {{4381, 4394}}, "public_safety": {{4396, 4397}}, "state_test": {{4398, 4399}},
	} {
		class, err := pws.ParseHazard(strings.ToUpper(name))
		nt.Must(t, err)
		nt.Equal(t, name, []any{class.String(), class.MessageID(), class.IsETWS()}, []any{name, pairs[0][0], false})
		for _, ids := range pairs {
			nt.Equal(t, fmt.Sprint(ids), []any{ids[0].InAdditionalLanguage(), ids[1].InAdditionalLanguage(), ids[0].Hazard(), ids[1].Hazard()}, []any{ids[1], ids[1], class, class})
		}
	}
	for id, want := range map[pws.MessageID]pws.Hazard{4353: pws.Tsunami, 4358: pws.Other, 4382: pws.Custom, 4400: pws.Custom, 6400: pws.Custom, 0xa001: pws.Custom} {
		nt.Equal(t, fmt.Sprint(id), id.Hazard(), want)
	}
}

// The octets are worked out from TS 23.038 5.
func TestATextNamesItsLanguage(t *testing.T) {
	for _, test := range []struct {
		language, text string
		coding         uint8
		start          string
	}{
		{"en", "Go", 0x01, "c777"},
		{"es", "Go", 0x04, "c777"},
		{"is", "Go", 0x24, "c777"},
		{"id", "Go", 0x10, "6972e3f8"},          // i, d, a carriage return, G and o, seven bits each
		{"es", "Aléjese más", 0x11, "e5390041"}, // GSM-7 lacks á
		{"ja", "波", 0x11, "ea306ce2"},
	} {
		for _, text := range []string{test.text, strings.Repeat(test.text, 50)} {
			content, err := pws.EncodeTextIn(text, test.language)
			nt.Must(t, err)
			decoded, err := pws.DecodeText(content.Coding, content.Octets)
			nt.Must(t, err)
			nt.Equal(t, test.language, []any{content.Coding, content.Language(), decoded}, []any{test.coding, test.language, text})
			if got := hex.EncodeToString(content.Octets[1:]); text == test.text && !strings.HasPrefix(got, test.start) {
				t.Errorf("%s begins %s, want %s", test.language, got[:10], test.start)
			}
		}
	}
	long, err := pws.EncodeTextIn(strings.Repeat("波", 41), "ja")
	nt.Must(t, err)
	nt.Equal(t, "the start of the second page", hex.EncodeToString(long.Octets[84:88]), "ea306ce2")
	japanese, err := pws.EncodeETWSText("波", "ja")
	nt.Must(t, err)
	nt.Equal(t, "ETWS in Japanese", japanese.Coding, pws.CodingUCS2)
}

func TestATextThatIsTooLongNamesWhatForcedUCS2(t *testing.T) {
	_, err := pws.EncodeTextIn("It’s "+strings.Repeat("a", 600), "en")
	nt.Equal(t, "error", fmt.Sprint(err), "the text has 605 characters and needs 16 pages; the limit is 15 pages (600 UCS-2 characters). It is in UCS-2 because GSM-7 lacks character 3, U+2019 '’'")
}

// These are worked by hand from the parser in Android's GsmSmsCbMessage. An element
// is a tag of 4 bits, a length of 10 and 2 spare; a latitude and a longitude have 22
// bits each, in steps from -90 and -180, and a radius 20, in 64ths of a kilometre.
//
//	wait:    0001 0000000011 00, then 30 s                     10 0c 1e
//	circle:  0011 0000001010 00                                30 28
//	  45°N is 3/4 of 2²², 90°E likewise, and 2.5 km is 160:
//	  11 0{20}, 11 0{20}, 0{12} 10100000                       c0 00 03 00 00 00 00 a0
//	polygon: 0010 0000010011 00                                20 4c
//	  0,0 is 10 0{20} twice; 0,90 ends 11 0{20}; 45,-90 is 11 0{20}, 01 0{20}; 4 bits pad
func TestCoordinatesAsAndroidReadsThem(t *testing.T) {
	const octets = "100c1e" + "3028" + "c0000300000000a0" + "204c" + "80000200000" + "80000300000" + "c0000100000" + "0"
	fence := pws.Geofence{WaitS: new(uint8(30)), Shapes: []pws.Shape{
		{Points: []pws.Point{{Lat: 45, Lon: 90}}, RadiusM: 2500},
		{Points: []pws.Point{{Lat: 0, Lon: 0}, {Lat: 0, Lon: 90}, {Lat: 45, Lon: -90}}},
	}}
	encoded, err := fence.Encode()
	nt.Must(t, err)
	nt.Equal(t, "octets", hex.EncodeToString(encoded), octets)
	decoded, err := pws.DecodeGeofence(encoded)
	nt.Must(t, err)
	nt.Equal(t, "decoded", decoded, fence)
	for _, bad := range []pws.Geofence{
		{}, {Shapes: make([]pws.Shape, 1)}, {Shapes: []pws.Shape{{Points: make([]pws.Point, 101)}}}, {Shapes: []pws.Shape{{Points: []pws.Point{{Lat: math.NaN()}}}}},
	} {
		if _, err := bad.Encode(); err == nil {
			t.Errorf("%v was encoded", bad)
		}
	}
}

func FuzzGeofence(f *testing.F) {
	seed, _ := hex.DecodeString("100c1e3028c0000300000000a0")
	f.Add(seed)
	f.Fuzz(func(t *testing.T, octets []byte) {
		if fence, err := pws.DecodeGeofence(octets); err == nil && 44*fence.Points() > 8*len(octets) {
			t.Errorf("%d octets gave %d points", len(octets), fence.Points())
		}
	})
}
