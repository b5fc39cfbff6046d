package jma_test

import (
	"strings"
	"testing"

	"etwsd/internal/feeds/jma"
	nt "etwsd/internal/testkit/nodetest"
)

func earlyWarning(codes ...string) string {
	block := func(kind string, codes ...string) string {
		return `<Information type="緊急地震速報（` + kind + `）"><Item><Kind><Code>31</Code></Kind><LastKind><Code>31</Code></LastKind><Areas><Area><Code>` +
			strings.Join(codes, "</Code></Area><Area><Code>") + "</Code></Area></Areas></Item></Information>"
	}
	return strings.NewReplacer("津波警報・注意報・予報a", "緊急地震速報（警報）",
		"</Head>", "<Headline>"+block("府県予報区", "9012")+block("細分区域", codes...)+"</Headline></Head>",
		"<Tsunami>", "<Earthquake><Hypocenter><Area><Name>内浦湾</Name><Code>185</Code></Area></Hypocenter></Earthquake><Tsunami>").Replace(report())
}

// step is a telegram, and the regions that it should deliver and find missed.
type step struct{ time, infoType, body, deliver, missed string }

func replay(t *testing.T, options jma.Options, steps ...step) {
	t.Helper()
	var event jma.Event
	for _, next := range steps {
		body := strings.NewReplacer("T09:00", "T"+next.time, "発表", next.infoType).Replace(next.body)
		decision := parse(t, body).Decide(event, options)
		nt.Equal(t, next.time+" "+decision.Reason, []string{strings.Join(codes(decision), " "), strings.Join(decision.Missed, " ")}, []string{next.deliver, next.missed})
		event = decision.Event
	}
}

// The worked example of NTT DOCOMO's article, whose A, B and C are 100, 200 and 300.
var (
	docomo0900 = report(item("100", "00", "51"), item("200", "00", "53"))
	docomo0910 = report(item("100", "51", "62"), item("200", "53", "51"), item("300", "00", "51"))
	docomo0930 = report(item("100", "62", "51"), item("200", "51", "51"), item("300", "51", "53"))
)

func TestDocomoTable(t *testing.T) {
	replay(t, jma.Options{},
		step{"09:00", "発表", docomo0900, "100 200", ""}, step{"09:10", "発表", docomo0910, "300", ""}, step{"09:30", "発表", docomo0930, "100", ""},
		step{"09:00", "発表", docomo0900, "", ""}, step{"09:10", "発表", docomo0910, "", ""}, step{"09:30", "発表", docomo0930, "", ""})
}

func TestALostTelegram(t *testing.T) {
	replay(t, jma.Options{},
		step{"09:00", "発表", docomo0900, "100 200", ""}, step{"09:30", "発表", docomo0930, "100", "300"}, step{"09:10", "発表", docomo0910, "300", ""})
	replay(t, jma.Options{DeliverMissed: true},
		step{"09:10", "発表", docomo0910, "200 300", "200"}, step{"09:00", "発表", docomo0900, "", ""}, step{"09:30", "発表", docomo0930, "100", ""})
}

func TestALateWarningDoesNotUndoItsEnd(t *testing.T) {
	replay(t, jma.Options{}, step{"12:00", "発表", report(item("200", "51", "50")), "", ""}, step{"09:00", "発表", docomo0900, "", ""})
	replay(t, jma.Options{}, step{"09:05", "取消", docomo0900, "", ""}, step{"09:00", "発表", docomo0900, "", ""}, step{"09:06", "発表", docomo0900, "100 200", ""})
}

func TestACorrectionAddsOnlyWhatIsNew(t *testing.T) {
	replay(t, jma.Options{},
		step{"09:00", "発表", report(item("100", "62", "51")), "100", ""},
		step{"09:05", "訂正", report(item("100", "62", "51"), item("200", "00", "51")), "200", ""})
}

func TestEarlyWarningsServeEachSubAreaOnce(t *testing.T) {
	replay(t, jma.Options{},
		step{"09:01", "発表", earlyWarning("106", "107"), "106 107", ""}, step{"09:05", "発表", earlyWarning("106", "107", "110"), "110", ""},
		step{"09:00", "発表", earlyWarning("106"), "", ""})
}
