package poll_test

import (
	"cmp"
	"fmt"
	"html"
	"slices"
	"strings"
	"testing"
	"time"

	"etwsd/internal/feeds/poll"
	nt "etwsd/internal/testkit/nodetest"
)

const minute, hour = time.Minute, time.Hour

func alerts(messages ...message) func() []string {
	return func() (documents []string) {
		for _, next := range messages {
			documents = append(documents, next.String())
		}
		return documents
	}
}

func TestAFirstPollSendsWhatIsInForceAndARestartNothingMore(t *testing.T) {
	for name, c := range map[string]struct {
		feed func() []string
		want []string
	}{
		"oldest first":                     {alerts(message{id: "a", age: 2 * minute}, message{id: "b", age: minute}), []string{"a", "b"}},
		"listed out of order":              {alerts(message{id: "b", age: minute}, message{id: "a", age: 2 * minute}), []string{"a", "b"}},
		"old but in force":                 {alerts(message{id: "a", age: 9 * hour, life: hour}), []string{"a"}},
		"expired":                          {alerts(message{id: "a", age: 2 * minute, life: -minute}), nil},
		"old with no expiry":               {alerts(message{id: "a", age: 2 * hour}), nil},
		"beyond the ledger":                {alerts(message{id: "a", age: 31 * 24 * hour, life: hour}), nil},
		"cancelled":                        {alerts(message{id: "a", age: minute}, message{id: "c", cancels: "a"}), nil},
		"cancelled at once":                {alerts(message{id: "c", cancels: "a"}, message{id: "a"}), nil},
		"updated":                          {alerts(message{id: "a", age: 2 * minute}, message{id: "b", age: minute, updates: "a"}, message{id: "c", updates: "b"}), []string{"c"}},
		"updated, and the first cancelled": {alerts(message{id: "b", age: minute, updates: "a"}, message{id: "c", cancels: "a"}), nil},
		"updated in silence":               {alerts(message{id: "a", age: minute}, message{id: "b", updates: "a", bare: true}), []string{"a"}},
		"and then cancelled":               {alerts(message{id: "a", age: 2 * minute}, message{id: "b", age: minute, updates: "a", bare: true}, message{id: "c", cancels: "b"}), nil},
		"a fresh telegram":                 {func() []string { return []string{tsunami(20*minute, "102 00 51")} }, []string{"01236"}},
		"an old telegram":                  {func() []string { return []string{tsunami(2*hour, "102 00 51")} }, nil},
		"an old telegram, renewed":         {func() []string { return []string{tsunami(2*hour, "102 00 51"), tsunami(minute, "102 51 51")} }, []string{"01236"}},
		"only its renewal":                 {func() []string { return []string{tsunami(minute, "102 51 51")} }, []string{"01236"}},
		"lifted":                           {func() []string { return []string{tsunami(9*minute, "102 00 51"), tsunami(minute, "102 51 50")} }, nil},
		"lifted in part": {func() []string {
			return []string{tsunami(9*minute, "101 00 51", "102 00 51"), tsunami(minute, "101 51 51", "102 51 62")}
		}, []string{"01202"}},
		"a fresh early warning": {func() []string { return []string{earlyWarning(5 * time.Second)} }, []string{"01202+01236"}},
		"a late early warning":  {func() []string { return []string{earlyWarning(40 * time.Second)} }, nil},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(r *rig) {
				r.publish(c.feed()...)
				for range 2 {
					r.start()
					r.expect(c.want...)
					r.expectHealth(poll.OK, "")
				}
			})
		})
	}
}

func TestOneBlocksExpiryDoesNotKeepAnotherFresh(t *testing.T) {
	withRig(t, func(r *rig) {
		_, unexpiring, _ := strings.Cut(strings.NewReplacer("01236", "01202", "</alert>", "").Replace(message{id: "stale"}.String()), "<info>")
		r.publish(strings.Replace(message{id: "a", age: 72 * hour, life: hour}.String(), "</alert>", "<info>"+unexpiring+"</alert>", 1))
		r.start()
		r.expect("a")
	})
}

func TestWhatWasKilledByHandStaysOffAfterARestart(t *testing.T) {
	withRig(t, func(r *rig) {
		r.publish(message{id: "a", life: hour}.String())
		r.start()
		nt.Must(r.t, r.centre.Kill("1"))
		r.start()
		r.expect("-a")
	})
}

func TestAStaleAllClearOrCancelStillStops(t *testing.T) {
	withRig(t, func(r *rig) {
		r.options.MaxAge, r.policy.MaxAge = minute, minute
		r.publish(tsunami(time.Second, "102 00 51"), message{id: "a", life: hour}.String())
		r.start()
		r.expect("01236", "a")
		r.stop()
		r.wait(2 * minute)
		r.publish(tsunami(0, "101 00 51", "102 51 50"), message{id: "c", cancels: "a"}.String(), message{id: "past --max-age", life: hour}.String())
		r.wait(5 * minute)
		r.start()
		r.expect("-01236", "-a")
	})
}

// These take the place of <area>, and mark an update that must not alert again.
const (
	minor   = "<parameter><valueName>profile:CAP-CP:0.4:MinorChange</valueName><value>text</value></parameter><area>"
	blocked = "<parameter><valueName>BLOCKCHANNEL</valueName><value>CMAS</value></parameter><area>"
)

// Each story is an alert and two sequels, which come in one poll, or one by one, or in two polls.
func TestEveryShortStoryEndsRightAndARestartChangesNothing(t *testing.T) {
	const kinds = "ubms" // an update that is plain, blocked, minor or silent
	for n := range 4 * 5 * 3 {
		story := string([]byte{kinds[n%4], (kinds + "c")[n/4%5]})
		polls := []string{"001", "111", "101"}[n/20]
		t.Run(story+"/"+polls, func(t *testing.T) {
			withRig(t, func(r *rig) {
				r.options.Every = 4500 * time.Millisecond
				r.start()
				for i, kind := range "a" + story {
					next := message{id: fmt.Sprint(i), life: hour, bare: kind == 's'}
					if kind == 'c' {
						next.cancels = fmt.Sprint(i - 1)
					} else if i > 0 {
						next.updates = fmt.Sprint(i - 1)
					}
					r.publish(strings.Replace(next.String(), "<area>", cmp.Or(map[rune]string{'m': minor, 'b': blocked}[kind], "<area>"), 1))
					if r.wait(time.Second); polls[i] == '1' {
						r.wait(r.options.Every)
					}
				}
				before, live := r.warnings(), 1
				if strings.HasSuffix(story, "c") {
					live = 0
				}
				nt.Equal(r.t, fmt.Sprint("live among ", before), len(r.centre.LiveIDs()), live)
				if polls == "001" {
					nt.Equal(r.t, "warnings", len(before), live)
				}
				r.start()
				r.expect(before...)
			})
		})
	}
}

func TestAnUpdateThatStartedNothingStartsNothingAfterARestart(t *testing.T) {
	for _, mark := range []string{minor, blocked} {
		for _, killed := range []bool{false, true} {
			withRig(t, func(r *rig) {
				r.publish(message{id: "a", life: hour}.String())
				r.start()
				r.wait(time.Second)
				r.publish(strings.Replace(message{id: "b", updates: "a", life: 50 * minute}.String(), "<area>", mark, 1))
				r.wait(every)
				want := "a"
				if r.expect(want); killed {
					nt.Must(r.t, r.centre.Kill("1"))
					want = "-a"
				}
				for range 2 {
					r.start()
					r.expect(want)
				}
			})
		}
	}
}

func TestAStaleUpdateLeavesItsWarningOnTheAir(t *testing.T) {
	withRig(t, func(r *rig) {
		r.publish(message{id: "a", life: 9 * hour}.String())
		r.start()
		r.stop()
		r.wait(minute)
		r.publish(message{id: "b", updates: "a"}.String())
		r.wait(2 * hour)
		r.start()
		r.expect("a")
	})
}

func TestAnAlertThatIsFetchedAfterItsSilentUpdateStillGoesOut(t *testing.T) {
	withRig(t, func(r *rig) {
		r.publish("", message{id: "b", updates: "a", bare: true}.String())
		r.start()
		r.serve(host+"/1.xml", page(message{id: "a", age: minute}.String()))
		r.wait(every)
		r.expect("a")
	})
}

func TestEnvelopesAreOpenedUnlessTheyAreDrills(t *testing.T) {
	withRig(t, func(r *rig) {
		wrap := func(status string, messages ...message) string {
			return "<EDXLDistribution><distributionStatus>" + status + "</distributionStatus><contentObject>" +
				strings.Join(alerts(messages...)(), "") + "</contentObject></EDXLDistribution>"
		}
		r.listed = []string{
			"<entry><title>stray \x1b&#7;&nbsp;</title><content>" + wrap("Actual", message{id: "held", age: minute}) + "</content></entry>",
			"<entry><content>" + wrap("Exercise", message{id: "held drill"}) + "</content></entry>",
		}
		r.publish(wrap("Test", message{id: "linked drill"}), wrap("Actual", message{id: "linked"}, message{id: "old", age: 2 * hour}))
		r.start()
		r.expect("held", "linked")
		r.expectHealth(poll.OK, "")
	})
}

func TestPastedTextDoesNotLoseAnAlert(t *testing.T) {
	for pasted, shown := range map[string]string{
		"waves < 3 m": "", "waves <3 m & rising": "", "if <ten metres up, climb": "", "a <<< b": "",
		"Do <<NOT>> go": "", "Do <NOT> go": "", "see <https://city.example/contact>": "", "a <note> b": "", "&#x00000041; < 1": "A < 1", "< 3 m. If <ten up, climb to >twenty": "", "leave the B&B; climb": "", "up<br>hill &amp; far &#33;": "up\nhill & far !",
		"<![CDATA[1 < 2 & 3]]> < 4": "1 < 2 & 3 < 4", "<!-- < -->R&D": "R&D",
	} {
		shown = "\n" + cmp.Or(shown, pasted)
		withRig(t, func(r *rig) {
			alert := func(id string) string {
				return strings.Replace(message{id: id}.String(), "<area>", "<instruction>"+pasted+"</instruction><area>", 1)
			}
			r.listed = []string{
				"<entry><category term='< 3 m'/><author>A & B < C</author><summary>< " + strings.Repeat("<li>", 70) + "</summary><content>" + alert("held") + "</content></entry>",
				"<entry><content>" + html.EscapeString(alert("escaped")) + "</content></entry>",
			}
			r.publish(strings.Replace(alert("linked"), "<sender>", "<sender>A & B < ", 1))
			r.start()
			r.expectHealth(poll.OK, "")
			nt.Equal(t, "warnings with "+pasted, slices.Sorted(slices.Values(r.warnings())), []string{"escaped" + shown, "held" + shown, "linked" + shown})
		})
	}
}

func TestATitleCutInMidCharacterDoesNotLoseAFeed(t *testing.T) {
	withRig(t, func(r *rig) {
		r.listed = []string{"<entry><title>" + "津波警報"[:11] + "</title><content>" + message{id: "高台へ"}.String() + "</content></entry>"}
		const undeclaredEUC = "\xc4\xc5\xc7\xc8\xb7\xd9\xca\xf3"
		r.publish(message{id: undeclaredEUC}.String())
		r.start()
		r.expect("高台へ")
		r.expectHealth(poll.Degraded, "not valid UTF-8")
	})
}

func TestAWarningDoesNotWaitForOldNewsToBeStored(t *testing.T) {
	withRig(t, func(r *rig) {
		r.publish(message{id: "old", age: 2 * hour}.String(), message{id: "new"}.String())
		r.start()
		before, after, _ := strings.Cut(r.log.String(), "sent=[1]")
		nt.Equal(r.t, "old news before and after", []bool{strings.Contains(before, "2h0m0s old"), strings.Contains(after, "2h0m0s old")}, []bool{false, true})
	})
}

func TestAnUpdateThatIsRefusedDoesNotSilenceItsAlert(t *testing.T) {
	withRig(t, func(r *rig) {
		r.publish(message{id: "a", age: minute}.String(), strings.Replace(message{id: "b", updates: "a"}.String(), "Actual", "Perhaps", 1))
		r.start()
		r.expect("a")
		r.expectHealth(poll.Degraded, "Perhaps")
	})
}

func TestAnAlertWithNoDateIsAsOldAsItsEntry(t *testing.T) {
	withRig(t, func(r *rig) {
		entry := func(id string, age time.Duration) string {
			undated := strings.Replace(message{id: id}.String(), "<sent>"+ago(0)+"</sent>", "", 1)
			return fmt.Sprintf("<entry><updated>%s</updated><content>%s</content></entry>", ago(age), undated)
		}
		r.serve(feedURL, page(atom(entry("new", minute), entry("old", 2*hour))))
		r.start()
		r.expect("new")
	})
}

func TestAFullDiskLosesNothingAndStillStops(t *testing.T) {
	withRig(t, func(r *rig) {
		r.publish(message{id: "a", life: hour}.String())
		r.start()
		makeRoom := nt.FillDisk(r.t, r.path)
		r.publish(message{id: "c", cancels: "a"}.String(), message{id: "b", life: hour}.String(), message{id: "brief", life: hour}.String())
		r.wait(every)
		nt.Equal(r.t, "live", r.centre.LiveIDs(), []string{})
		nt.Equal(r.t, "failing", r.expectHealth(poll.Degraded, "cannot be acted on yet").Failing, 3)
		r.listed = nil // the feed moves on, and its files are overwritten
		r.publish(message{id: "d", cancels: "brief"}.String())
		r.wait(5 * minute)
		makeRoom()
		r.wait(every)
		r.expect("-a", "b")
		r.expectHealth(poll.OK, "")
		nt.Equal(r.t, "records of the kill", strings.Count(r.log.String(), "audit sent=[] killed=[1]"), 1)
	})
}
