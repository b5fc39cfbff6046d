package api_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

// report takes each region as code:LastKind:Kind.
func report(status, infoType, clock string, regions ...string) string {
	var items strings.Builder
	for _, region := range regions {
		parts := strings.Split(region, ":")
		fmt.Fprintf(&items, "<Item><Area><Name>沿岸</Name><Code>%s</Code></Area><Category><LastKind><Code>%s</Code></LastKind><Kind><Code>%s</Code></Kind></Category></Item>", parts[0], parts[1], parts[2])
	}
	return fmt.Sprintf(`<?xml version="1.0" encoding="UTF-8"?>
<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
<Control><Title>津波警報・注意報・予報a</Title><DateTime>1999-12-31T%s:00Z</DateTime><Status>%s</Status></Control>
<Head xmlns="http://xml.kishou.go.jp/jmaxml1/informationBasis1/"><EventID>1</EventID><InfoType>%s</InfoType></Head>
<Body xmlns="http://xml.kishou.go.jp/jmaxml1/body/seismology1/"><Tsunami><Forecast>%s</Forecast></Tsunami></Body></Report>`, clock, status, infoType, &items)
}

func issue(clock string, regions ...string) string {
	return report("通常", "発表", clock, regions...)
}

func telegram(status, region, kind, lastKind string) string {
	return report(status, "発表", "23:00", region+":"+lastKind+":"+kind)
}

// withCoasts puts Hokuto on coast 100, Hakodate on 200, and both on 300.
func withCoasts(t *testing.T, test func(*rig)) {
	withNodes(t, true, func(r *rig) {
		var err error
		r.desk.Regions, err = topology.ReadRegions(strings.NewReader(
			"scheme,code,area\njma-tsunami,100,01236\njma-tsunami,200,01202\njma-tsunami,300,01202\njma-tsunami,300,01236"), "coasts")
		nt.Must(t, err)
		r.restart()
		test(r)
	})
}

func (r *rig) expectBothCitiesWarned(answer object) {
	r.t.Helper()
	nt.Equal[any](r.t, "target", answer["target"], object{"areas": []any{"01202", "01236"}})
	time.Sleep(time.Second)
	warned := 0
	for _, broadcast := range r.enbs.OnAir() {
		if broadcast.MessageID == pws.Tsunami.MessageID() {
			text, err := pws.DecodeText(broadcast.Content.Coding, broadcast.Content.Octets)
			nt.Must(r.t, err)
			r.expectIn(text, "津波警報")
			warned++
		}
	}
	nt.Equal(r.t, "cells warned, of 31 with one silent", warned, 30)
}

func TestOnlyALiveNewWarningForOurRegionsGoesOut(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		for _, test := range []struct {
			body, reason string
			regions      []any
		}{
			{telegram("訓練", "102", "51", "00"), "訓練", []any{"102"}},
			{telegram("試験", "102", "51", "00"), "試験", []any{"102"}},
			{telegram("通常", "210", "51", "00"), "no cells in these regions: 210", []any{"210"}},
			{telegram("通常", "102", "53", "51"), "already", []any{}},
		} {
			answer := r.post(200, "", test.body)
			r.expectIn(answer["reason"], test.reason)
			nt.Equal[any](r.t, "regions", answer["regions"], test.regions)
		}
		live := telegram("通常", "102", "51", "62")
		nt.Equal[any](r.t, "a dry run's regions", r.post(200, "?dry_run=true", live)["regions"], []any{"102"})
		usual := r.desk
		r.desk.Policy.MaxAge = time.Minute
		r.restart()
		r.expectIn(r.post(422, "", live)["detail"], "--max-age")
		r.desk.Policy.MaxAge, r.desk.Regions = 0, nil
		r.restart()
		r.expectIn(r.post(200, "", live)["reason"], "--regions")
		r.desk = usual
		r.restart()
		r.expectNothingHappened()

		r.expectBothCitiesWarned(r.post(201, "", "\ufeff"+live))
	})
}

func TestALiftingStopsOnlyItsOwnRegions(t *testing.T) {
	withCoasts(t, func(r *rig) {
		warning := r.post(201, "", issue("09:00", "100:00:51", "200:00:53", "300:00:51"))
		nt.Equal(t, "narrowed while coast 300 holds both towns", r.post(200, "", issue("09:01", "100:51:62", "200:53:52", "300:51:51"))["narrowed"], nil)
		r.expectAlerting(alerting{pws.Tsunami: inBoth})

		lifting := issue("09:02", "200:52:51", "300:51:50")
		nt.Equal[any](t, "a dry run", r.post(200, "?dry_run=true", lifting)["narrowed"], []any{"1"})
		r.post(200, "", report("訓練", "取消", "09:03"))
		r.expectAlerting(alerting{pws.Tsunami: inBoth})
		r.post(200, "", lifting)
		r.expectAlerting(alerting{pws.Tsunami: inHakodate})
		r.restart()
		r.expectAlerting(alerting{pws.Tsunami: inHakodate})
		nt.Equal(t, "the serial", r.get("/v1/warnings/1")["serial"], warning["serial"])

		r.post(200, "", report("通常", "取消", "08:59"))
		r.expectAlerting(alerting{pws.Tsunami: inHakodate})
		nt.Equal[any](t, "stopped", r.post(200, "", report("通常", "取消", "09:04"))["stopped"], []any{"1"})
		time.Sleep(time.Second)
		nt.Equal(t, "on the air", r.enbs.OnAir(), nil)
	})
}

func TestALiftingWhileTheMMEIsAwaySurvivesARestart(t *testing.T) {
	withCoasts(t, func(r *rig) {
		r.post(201, "", issue("09:00", "100:00:51", "200:00:51"))
		r.expectAlerting(alerting{pws.Tsunami: inBoth})
		r.mmeUp.Store(false)
		r.restart()
		r.post(200, "", issue("09:01", "100:51:50", "200:51:51"))
		r.mmeUp.Store(true)
		r.restart()
		r.expectAlerting(alerting{pws.Tsunami: inHakodate})
	})
}

func TestACorrectionMovesTheWarning(t *testing.T) {
	withCoasts(t, func(r *rig) {
		r.post(201, "", issue("09:00", "100:00:51"))
		answer := r.post(201, "", report("通常", "訂正", "09:01", "200:00:51"))
		nt.Equal(t, "regions and stopped", []any{answer["regions"], answer["stopped"]}, []any{[]any{"200"}, []any{"1"}})
		r.expectAlerting(alerting{pws.Tsunami: inHakodate})
	})
}

func TestAnEventThatGainsAnIDIsStillLifted(t *testing.T) {
	withCoasts(t, func(r *rig) {
		r.post(201, "", issue("09:00", "100:00:51"))
		r.post(200, "", strings.Replace(issue("10:00", "100:51:50"), "<EventID>1", "<EventID>2 1", 1))
		r.expectAlerting(alerting{})
	})
}

func TestALostTelegramIsPointedOut(t *testing.T) {
	withCoasts(t, func(r *rig) {
		answer := r.post(200, "", issue("09:10", "100:51:53"))
		nt.Equal[any](t, "missed", answer["missed_regions"], []any{"100"})
		r.expectIn(answer["notes"].([]any)[0], "--deliver-missed")
		r.expectNothingHappened()
		r.desk.Policy.DeliverMissed = true
		r.restart()
		r.expectIn(r.post(201, "", issue("09:10", "100:51:53"))["text"], "大津波警報")
		r.post(200, "", issue("09:00", "100:00:51"))
		r.expectAlerting(alerting{pws.Tsunami: inHokuto})
	})
}

func TestARegionIsServedOnlyOnceACellMayHaveBroadcastIt(t *testing.T) {
	withCoasts(t, func(r *rig) {
		setHakodate := func(faults enb.Faults) {
			for id := uint32(15); id <= 30; id++ {
				_, err := r.enbs.SetFaults(nt.ENB(id), faults)
				nt.Must(r.t, err)
			}
			time.Sleep(3 * time.Second)
		}
		setHakodate(enb.Faults{LinkDown: true})
		r.post(201, "", issue("23:00", "100:00:51", "200:00:51"))
		nt.Equal[any](r.t, "while it may still go out", r.post(200, "", issue("23:01", "100:51:51", "200:51:51"))["regions"], []any{})
		for _, wait := range []time.Duration{11 * time.Minute, time.Hour} { // before it is archived, and after
			time.Sleep(wait)
			r.restart()
			nt.Equal[any](r.t, "once it has ended", r.post(200, "?dry_run=true", issue("23:02", "100:51:51", "200:51:51"))["regions"], []any{"200"})
		}
		setHakodate(enb.Faults{})
		r.post(201, "", issue("23:02", "100:51:51", "200:51:51"))
		r.expectAlerting(alerting{pws.Tsunami: inHakodate})
		time.Sleep(time.Hour)
		nt.Equal[any](r.t, "once both are served", r.post(200, "", issue("23:03", "100:51:51", "200:51:51"))["regions"], []any{})
	})
}

func TestATelegramsWarningThatNoMMETookIsSentWithTheNext(t *testing.T) {
	withNodes(t, false, func(r *rig) {
		r.post(202, "", issue("23:00", "102:00:51"))
		time.Sleep(11 * time.Minute)
		r.mmeUp.Store(true)
		time.Sleep(5 * time.Second)
		r.expectBothCitiesWarned(r.post(201, "", issue("23:10", "102:51:51")))
	})
}

func TestCellsThatReturnToAnotherWarningHaveNotServedTheFirst(t *testing.T) {
	withCoasts(t, func(r *rig) {
		r.centre.DefaultTimeout = 8 * time.Second
		r.restart()
		setHokuto := func(faults enb.Faults) {
			for id := range uint32(15) {
				_, err := r.enbs.SetFaults(nt.ENB(id), faults)
				nt.Must(r.t, err)
			}
			time.Sleep(3 * time.Second)
		}
		setHokuto(enb.Faults{LinkDown: true})
		r.post(202, "", issue("23:00", "100:00:51"))
		r.post(202, "", hokuto)
		setHokuto(enb.Faults{})
		time.Sleep(time.Minute)
		r.post(201, "", issue("23:01", "100:51:51"))
	})
}
