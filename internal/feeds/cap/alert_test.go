package cap_test

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/paulmach/orb"

	"etwsd/internal/feeds/cap"
	"etwsd/internal/feeds/xmldoc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
	"etwsd/internal/text/textfile"
	"etwsd/pws"
)

const bent = `<c:alert xmlns:c="urn:oasis:names:tc:emergency:cap:1.1">
<c:info><c:area><c:polygon>50,179 50,-179 51,-179</c:polygon><c:circle>50,179</c:circle></c:area>
<c:event>Tsunami Warning</c:event><c:expires>tomorrow</c:expires></c:info>
<c:msgType> update </c:msgType><c:status>ACTUAL</c:status><c:sender>s</c:sender><c:references>old t,older,2030-01-01T00:00:00Z</c:references></c:alert>`

func read(data []byte) (*cap.Alert, error) {
	text, err := textfile.Document(data, "")
	if err != nil {
		return nil, err
	}
	root, err := xmldoc.Parse(text)
	if err != nil {
		return nil, err
	}
	return cap.Read(root)
}

func TestABentAlertIsReadAndNoted(t *testing.T) {
	alert, err := read([]byte(bent))
	nt.Must(t, err)
	nt.Equal(t, "objections", alert.Objection()+alert.Blocks(nil)[0].Judge(cap.ETWS).Objection, "")
	nt.Equal(t, "references", alert.References, []cap.ID{{Sender: "s", Identifier: "old"}, {Sender: "t", Identifier: "older"}})
	nt.Equal(t, "across the antimeridian, closed", alert.Infos[0].Area.Polygons, orb.MultiPolygon{{{{179, 50}, {181, 50}, {181, 51}, {179, 50}}}})
	for _, want := range []string{"identifier is missing", "urgency is missing", `line 3, alert/info/expires: "tomorrow"`, "line 2, alert/info/area/circle"} {
		if notes := strings.Join(alert.Notes, "\n"); !strings.Contains(notes, want) {
			t.Errorf("%s\nlacks %s", notes, want)
		}
	}
}

func TestWhatGoesOutAndAsWhichType(t *testing.T) {
	for text, want := range map[string]string{
		"Tsunami Warning,Immediate,Extreme,Likely":           "tsunami",
		"Tsunami Warning,Unknown,,Unknown":                   "tsunami",
		"津波警報・注意報,Immediate,Severe,Observed":                 "tsunami",
		"지진해일,Immediate,Severe,Observed":                     "tsunami",
		"Earthquake and Tsunami,Expected,Severe,Likely":      "tsunami",
		"緊急地震速報,immediate,severe,":                           "earthquake",
		"Flood Warning,Expected,Severe,Likely":               "other",
		"Flood Warning,Unknown,Severe,Likely":                "",
		"Earthquake,Past,Extreme,Observed":                   "",
		"Tsunami Warning,Immediate,Moderate,Likely":          "",
		"Tsunami Warning,Immediate,Extreme,Unlikely":         "",
		"Tsunami Advisory,Immediate,Severe,Likely":           "",
		"Tsunami Warning Cancelled,Immediate,Extreme,Likely": "",
		"津波警報解除,Immediate,Extreme,Observed":                  "",
	} {
		fields := strings.Split(text, ",")
		info, got := cap.Info{Event: fields[0], Urgency: fields[1], Severity: fields[2], Certainty: fields[3]}, ""
		if ruling := (cap.Block{Info: info}).Judge(cap.ETWS); ruling.Objection == "" {
			got = ruling.Type.String()
		}
		nt.Equal(t, text, got, want)
	}
	nt.Equal(t, "by code", cap.Info{Event: "Alerta", EventCodes: []cap.Pair{{Name: "SAME", Value: "TSW"}}}.Hazard(), pws.Tsunami)
}

func TestPublicAlertsLoseNoArea(t *testing.T) {
	sample := func(name string) []byte {
		data, err := os.ReadFile(testenv.Shared(t, "samples/"+name))
		nt.Must(t, err)
		return data
	}
	type summary struct {
		File, Status, MsgType       string
		Languages                   []string
		Polygons, Circles, Geocodes int
	}
	var expected struct{ CAP []summary }
	nt.Must(t, json.Unmarshal(sample("expected.json"), &expected))
	for _, want := range expected.CAP {
		alert, err := read(sample(want.File))
		nt.Must(t, err)
		got := summary{File: want.File, Status: alert.Status, MsgType: alert.Type, Languages: []string{}}
		for _, info := range alert.Infos {
			got.Languages = append(got.Languages, info.Language)
			got.Polygons += len(info.Area.Polygons)
			got.Circles += len(info.Area.Circles)
			got.Geocodes += len(info.Area.Geocodes) + len(info.Area.Outranked)
		}
		nt.Equal(t, want.File, got, want)
	}
}

func TestReferencesHoweverTheyAreJoined(t *testing.T) {
	const at = ",2030-01-01T00:00:00+09:00"
	for _, text := range []string{
		"s,a" + at + " s,b" + at, "s,a" + at + ",s,b" + at, "s,a" + at + " , s,b" + at + ",", "s,a" + at + ";s,b" + at, "s,a,s,b", "a b", "a,b", "a; b",
	} {
		alert, err := read([]byte("<alert><sender>s</sender><status>Actual</status><msgType>Cancel</msgType><references>" + text + "</references></alert>"))
		nt.Must(t, err)
		nt.Equal(t, text, slices.DeleteFunc(alert.References, func(id cap.ID) bool { return id.Sender != "s" }), []cap.ID{{Sender: "s", Identifier: "a"}, {Sender: "s", Identifier: "b"}})
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(bent))
	f.Fuzz(func(t *testing.T, data []byte) {
		alert, err := read(data)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "line ") {
				t.Fatalf("no line in %v", err)
			}
			return
		}
		for _, block := range alert.Blocks(nil) {
			block.Judge(cap.WEA)
		}
		for _, info := range alert.Infos {
			if _, err := json.Marshal(info.Area); err != nil { // as for NaN
				t.Fatal(err)
			}
		}
	})
}
