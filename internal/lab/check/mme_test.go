package check

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/internal/sctp/link"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

type (
	sbcWrite    = *sbcap.WriteReplaceWarningRequest
	sbcStop     = *sbcap.StopWarningRequest
	sbcAccept   = *sbcap.WriteReplaceWarningResponse
	sbcStopped  = *sbcap.StopWarningResponse
	scheduled   = *sbcap.WriteReplaceWarningIndication
	cancelled   = *sbcap.StopWarningIndication
	sbcRestart  = *sbcap.PWSRestartIndication
	sbcFailure  = *sbcap.PWSFailureIndication
	sbcComplain = *sbcap.ErrorIndication
)

const firstPlayed = 100

func gradeMME(t *testing.T, config mme.Config, broken tamper, adjust ...func(*MMEOptions, context.CancelFunc)) (report Report) {
	synctest.Test(t, func(t *testing.T) {
		config.Store, config.Log = nt.Store(t), nt.Quiet
		core, err := mme.New(config)
		nt.Must(t, err)
		nt.Go(t, core.Run)
		x := &proxy{t: t, tamper: broken}
		options := MMEOptions{
			SBc: x.connect(decodeSBc, core.ServeCBC), S1: x.connect(decodeS1, core.ServeENB),
			Hazard: pws.Test, Wait: time.Minute, Timeout: 3 * time.Second, TAIs: [2]pws.TAI{nt.TAI(1), nt.TAI(2)}, FirstENB: firstPlayed,
		}
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		for _, change := range adjust {
			change(&options, cancel)
		}
		report, err = MME(ctx, options)
		nt.Must(t, err)
	})
	return report
}

var standard = mme.Config{StandardOnly: true}

func TestOurMMEPassesAndNoPhoneIsAlarmed(t *testing.T) {
	for name, config := range map[string]mme.Config{"default": {}, "standard": standard, "with a topology": {Topology: nt.Network(t, threeCells)}} {
		t.Run(name, func(t *testing.T) {
			live := make(map[key]bool)
			report := gradeMME(t, config, all(
				edit(func(w sbcWrite) {
					live[key{w.MessageID, w.Serial}] = true
					if w.MessageID != 4355 && w.MessageID != operatorID || w.WarningType != nil && *w.WarningType != 0x0600 {
						t.Errorf("it sent %+v", w)
					}
				}),
				edit(func(s sbcStop) { delete(live, key{s.MessageID, s.Serial}) })))
			defer report.log(t)
			nt.Equal(t, "passed", report.Passed, len(mmeCases))
			nt.Equal(t, "never stopped", len(live), 0)
		})
	}
}

// lateResponses makes an MME answer a Write-Replace only once an eNB has.
func lateResponses() tamper {
	answered := make(map[pws.Serial]bool)
	waiting := make(map[pws.Serial][]any)
	return all(
		edit(func(r *s1ap.WriteReplaceWarningResponse) { answered[r.Serial] = true }),
		when(func(p *passing, r sbcAccept) {
			if r.Cause == sbcap.CauseAccepted && !answered[r.Serial] {
				waiting[r.Serial] = []any{r}
				p.drop()
			}
		}),
		// Our MME tells of that answer, since it is asked to.
		edit(func(w sbcWrite) { w.SendIndication = true }),
		when(func(p *passing, i scheduled) {
			if answered[i.Serial] {
				p.extra, waiting[i.Serial] = waiting[i.Serial], nil
			}
		}))
}

// refusesSameSerial takes a second request for one message for a bad one.
func refusesSameSerial(cause sbcap.Cause) tamper {
	seen := make(map[pws.Serial]bool)
	return when(func(p *passing, w sbcWrite) {
		if seen[w.Serial] {
			p.back = []any{&sbcap.WriteReplaceWarningResponse{MessageID: w.MessageID, Serial: w.Serial, Cause: cause}}
			p.drop()
		}
		seen[w.Serial] = true
	})
}

func withoutTAIs(areas *pws.AreaReport) {
	if areas != nil {
		areas.TAIs = nil
	}
}

// firstENBOnly loses the cells of all eNBs but one, from a list of cells.
func firstENBOnly(areas *pws.AreaReport) {
	if areas != nil {
		areas.Cells = slices.DeleteFunc(areas.Cells, func(c pws.CellReport) bool { return nt.ENB(firstPlayed + 1).Owns(c.Cell) })
	}
}

func mmeDefects() map[string]tamper {
	strange, failures, silent := nt.TAI(0xabcd), 0, nt.ENB(firstPlayed+1).Cell(1)
	onlyStrange := func(tais []pws.TAI) bool { return slices.Equal(tais, []pws.TAI{strange}) }
	defects := map[string]tamper{
		"setup":          dropAll[*s1ap.S1SetupResponse](),
		"accept":         edit(func(r sbcAccept) { r.Serial ^= 1 << 15 }),
		"answer-at-once": lateResponses(),
		"route-tracking-area": edit(func(w sbcWrite) {
			if len(w.TAIs) == 1 && len(w.Area.Cells) == PlayedENBs {
				w.TAIs = nil
			}
		}),
		"route-everywhere": edit(func(w sbcWrite) {
			if w.TAIs == nil {
				w.TAIs = []pws.TAI{nt.TAI(1)}
			}
		}),
		"route-enb":            edit(func(w sbcWrite) { w.ENB = nil }),
		"copy-etws":            edit(func(w write) { w.SecurityInfo = nil }),
		"copy-areas":           edit(func(w write) { slices.Reverse(w.Area.EAIs) }),
		"copy-concurrent":      edit(func(w write) { w.Concurrent = w.Coordinates != nil }),
		"copy-coordinates":     edit(func(w write) { slices.Reverse(w.Coordinates) }),
		"copy-extended-period": edit(func(w write) { w.ExtendedRepetitionPeriod = 0 }),
		"copy-fifteen-pages":   edit(func(w write) { w.Content = w.Content[:min(len(w.Content), 1000)] }),
		"copy-long-list":       edit(func(w write) { w.Area.Cells = w.Area.Cells[:min(len(w.Area.Cells), 2000)] }),
		"longest-period":       edit(func(w sbcWrite) { w.RepetitionPeriod %= 4096 }),
		"unknown-areas": edit(func(w sbcWrite) {
			if onlyStrange(w.TAIs) {
				w.TAIs = nil
			}
		}),
		"partly-unknown-areas": edit(func(r sbcAccept) {
			if r.UnknownTAIs != nil {
				r.UnknownTAIs = append(r.UnknownTAIs, nt.TAI(2))
			}
		}),
		"same-serial": refusesSameSerial(sbcap.CauseTrackingAreaNotValid),
		"stop-tracking-area": edit(func(s sbcStop) {
			if slices.Equal(s.TAIs, []pws.TAI{nt.TAI(1)}) {
				s.TAIs = nil
			}
		}),
		"stop-everywhere": edit(func(s sbcStop) {
			if s.TAIs == nil {
				s.TAIs = []pws.TAI{nt.TAI(1)}
			}
		}),
		"stop-all":           edit(func(k stop) { k.KillAll = false }),
		"stop-unknown-areas": edit(func(r sbcStopped) { r.Cause = sbcap.CauseAccepted }),

		"restart":           edit(func(r sbcRestart) { r.EAIs = nil }),
		"failure":           edit(func(f sbcFailure) { f.ENB.ID++ }),
		"outages":           dropIf(func(f sbcFailure) bool { failures++; return failures > 10 && len(f.Cells) == 1 }),
		"failure-two-cells": dropIf(func(f sbcFailure) bool { return len(f.Cells) > 1 }),
		"restart-two-areas": edit(func(r sbcRestart) { r.TAIs = r.TAIs[:1] }),
		"restart-two-cells": edit(func(r sbcRestart) { r.Cells = r.Cells[:1] }),

		"indication":                edit(func(i scheduled) { i.Scheduled = nil }),
		"indication-enbs":           edit(func(i scheduled) { firstENBOnly(i.Scheduled) }),
		"indication-tracking-area":  edit(func(i scheduled) { withoutTAIs(i.Scheduled) }),
		"indication-emergency-area": dropIf(func(i scheduled) bool { return i.Scheduled != nil && i.Scheduled.EAIs != nil }),
		"indication-two-cells":      dropIf(func(r *s1ap.WriteReplaceWarningResponse) bool { return len(r.Completed.AllCells()) > 1 }),
		"indication-empty":          edit(func(i scheduled) { i.EmptyENBs = nil }),
		// It takes a neighbour's word for the silent one.
		"indication-silent-enb": edit(func(i scheduled) {
			if slices.Equal(cellsOf(i.Scheduled.AllCells()), []pws.CellID{nt.ENB(firstPlayed).Cell(1)}) {
				i.Scheduled.Cells = append(i.Scheduled.Cells, pws.CellReport{Cell: silent})
			}
		}),
		"stop-indication": edit(func(i cancelled) {
			if i.Cancelled != nil && i.Cancelled.Cells != nil {
				i.Cancelled.Cells[0].Broadcasts = 0
			}
		}),
		"stop-indication-enbs":          edit(func(i cancelled) { firstENBOnly(i.Cancelled) }),
		"stop-indication-tracking-area": edit(func(i cancelled) { withoutTAIs(i.Cancelled) }),
		"stop-indication-empty":         edit(func(i cancelled) { i.EmptyENBs = nil }),

		"unknown-ie-ignore": treatStrangeIE[sbcWrite](sbcap.Ignore, sbcap.Reject),
		"unknown-ie-notify": treatStrangeIE[sbcWrite](sbcap.Notify, sbcap.Ignore),
		"unknown-ie-reject": treatStrangeIE[sbcWrite](sbcap.Reject, sbcap.Ignore),
		"missing-ie": edit(func(r sbcAccept) {
			if r.Cause == sbcap.CauseMissingMandatoryElement {
				r.Diagnostics = nil
			}
		}),
		"repeated-ie": repeatsNoIE[sbcWrite](),
		"misordered-ies": when(func(p *passing, w sbcWrite) {
			if sbcap.Misordered(w) {
				p.reframe(reversedIEs.change)
			}
		}),
	}
	maps.Copy(defects, sbcDefects[sbcRestart]())
	return defects
}

func TestEachCaseFailsAnMMEThatBreaksItsRule(t *testing.T) {
	// Other cases are built on these.
	basic := []string{"accept", "answer-at-once", "restart", "failure", "indication", "stop-indication"}
	for _, test := range mmeCases {
		t.Run(test.name, func(t *testing.T) {
			gradeMME(t, standard, mmeDefects()[test.name]).expectOnly(t, Fail, test.name, slices.Contains(basic, test.name))
		})
	}
}

func TestAnMMEMayLackWhatIsOptional(t *testing.T) {
	report := gradeMME(t, standard, all(
		dropAll[scheduled](), dropAll[cancelled](), dropAll[sbcRestart](), dropAll[sbcFailure](),
		edit(func(w sbcWrite) { w.ENB, w.Coordinates = nil, nil }),
		edit(func(r sbcAccept) { r.UnknownTAIs = nil }),
		when(func(p *passing, s sbcStop) {
			if s.StopAll {
				rejected := &sbcap.CriticalityDiagnostics{IEs: []sbcap.IEDiagnostic{{ID: sbcStopAll, Type: sbcap.NotUnderstood}}}
				p.back = []any{&sbcap.StopWarningResponse{MessageID: s.MessageID, Serial: s.Serial, Cause: sbcap.CauseAbstractSyntaxErrorReject, Diagnostics: rejected}}
				p.drop()
			}
		})))
	defer report.log(t)
	want := slices.Concat([]string{"copy-coordinates", "partly-unknown-areas", "stop-all"}, namesOf(restorationCases), namesOf(reportCases))
	nt.Equal(t, "not supported, and failed", [][]string{report.with(Unsupported), report.with(Fail)}, [][]string{want, nil})
}

func TestWhatIsOnlyRecommendedIsWarnedOf(t *testing.T) {
	report := gradeMME(t, standard, all(
		refusesSameSerial(sbcap.CauseMessageReferenceAlreadyUsed),
		dropIf(func(i scheduled) bool {
			return i.Scheduled == nil && i.EmptyENBs == nil || slices.Equal(cellsOf(i.Scheduled.AllCells()), []pws.CellID{nt.ENB(firstPlayed).Cell(1)})
		}),
		dropIf(func(e sbcComplain) bool { return *e.Cause == sbcap.CauseTransferSyntaxError })))
	defer report.log(t)
	nt.Equal(t, "warned of, and failed", [][]string{report.with(Warn), report.with(Fail)}, [][]string{{"same-serial", "indication-silent-enb", "transfer-syntax"}, nil})
}

func TestALateResponseIsWarnedOf(t *testing.T) {
	report := gradeMME(t, standard, nil, func(options *MMEOptions, _ context.CancelFunc) {
		connect := options.SBc
		options.SBc = func(ctx context.Context) (link.Conn, error) {
			conn, err := connect(ctx)
			return lateWithStops{conn}, err
		}
	})
	report.expectOnly(t, Warn, "answer-at-once", true)
}

type lateWithStops struct{ link.Conn }

func (l lateWithStops) Receive() ([]byte, error) {
	octets, err := l.Conn.Receive()
	if _, is := decodeSBc(octets).(sbcStopped); is {
		time.Sleep(2 * time.Second)
	}
	return octets, err
}

func TestAnMMEOfAnotherNetworkIsNotGraded(t *testing.T) {
	report := gradeMME(t, mme.Config{Identity: mme.Identity{PLMNs: []pws.PLMN{{0x44, 0xf0, 0x01}}}}, nil)
	nt.Equal(t, "skipped", report.Skipped, len(mmeCases))
	if !strings.Contains(report.Incomplete, "unknown-PLMN") || !strings.Contains(report.Incomplete, "--tai") {
		t.Errorf("the reason is %q", report.Incomplete)
	}
}

func TestAnMMEThatHangsUpFailsOneCase(t *testing.T) {
	hangsUp := when(func(p *passing, w write) { p.hangUp = len(w.Content) > 1000 })
	gradeMME(t, standard, hangsUp).expectOnly(t, Fail, "copy-fifteen-pages", false)

	// One that stays away fails the rest, and is waited for once.
	attempts := 0
	report := gradeMME(t, standard, hangsUp, func(options *MMEOptions, _ context.CancelFunc) {
		connect := options.S1
		options.S1 = func(ctx context.Context) (link.Conn, error) {
			if attempts++; attempts <= PlayedENBs {
				return connect(ctx)
			}
			<-ctx.Done()
			return nil, errors.New("refused")
		}
	})
	at := slices.Index(namesOf(mmeCases), "copy-fifteen-pages")
	nt.Equal(t, "failed, and attempts", []any{report.with(Fail), attempts}, []any{namesOf(mmeCases)[at:], PlayedENBs + 1})
}

func TestAnInterruptedCheckStopsItsMessage(t *testing.T) {
	var interrupt context.CancelFunc
	var written, stopped pws.Serial
	report := gradeMME(t, standard, all(
		when(func(p *passing, w sbcWrite) { written = w.Serial; p.drop(); interrupt() }),
		edit(func(s sbcStop) { stopped = s.Serial }),
	), func(_ *MMEOptions, cancel context.CancelFunc) { interrupt = cancel })
	nt.Equal(t, "passed, failed and stopped", []any{report.Passed, report.Failed, stopped}, []any{1, 0, written})
}
