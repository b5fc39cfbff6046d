package check

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/cbc"
	"etwsd/internal/sctp/link"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

var homeCell = nt.ENB(7).Cell(1)

// cbcRig is our CBC, and how it is graded.
type cbcRig struct {
	broken tamper
	hazard pws.Hazard
	target topology.Target
	adjust func(*CBCOptions, context.CancelFunc)
}

func (r cbcRig) grade(t *testing.T) (report Report) {
	if r.broken == nil {
		r.broken = all()
	}
	synctest.Test(t, func(t *testing.T) {
		core, err := cbc.New(cbc.Config{Topology: nt.Network(t, threeCells), Store: nt.Store(t), Log: nt.Quiet})
		nt.Must(t, err)
		nt.Go(t, core.Run)
		if r.target.TAIs == nil && r.target.EAIs == nil {
			r.target.Cells = []pws.CellID{homeCell}
		}
		options := CBCOptions{
			SBc:    (&proxy{t: t, tamper: r.broken}).connect(decodeSBc, core.ServeMME),
			Hazard: max(r.hazard, pws.Test), Wait: time.Minute, Timeout: 3 * time.Second, Cell: homeCell, TAI: nt.TAI(1),
			Operator: Operator{
				Post: func(_ context.Context, order Order) (string, error) {
					return core.Create(cbc.Request{Type: order.Identifier.Hazard(), Text: order.Text, Target: r.target})
				},
				Cancel: func(_ context.Context, order Order) (string, error) { return "", core.Kill(order.Posted) },
			},
		}
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		if r.adjust != nil {
			r.adjust(&options, cancel)
		}
		report, err = CBC(ctx, options)
		nt.Must(t, err)
		nt.Equal(t, "left live", len(core.LiveIDs()), 0)
	})
	return report
}

func TestOurCBCPasses(t *testing.T) {
	for name, rig := range map[string]cbcRig{
		"a cell": {}, "CMAS": {hazard: pws.MonthlyTest},
		"a tracking area": {target: topology.Target{TAIs: []pws.TAI{nt.TAI(1)}}}, "an emergency area": {target: topology.Target{EAIs: []pws.EAI{5}}},
	} {
		t.Run(name, func(t *testing.T) {
			report := rig.grade(t)
			defer report.log(t)
			nt.Equal(t, "passed", report.Passed, len(cbcCases))
		})
	}
}

// onWarning changes the requests for the warning with a number, but not the CBC's own messages.
func onWarning(number int, change func(*passing, sbcWrite)) tamper {
	return when(func(p *passing, w sbcWrite) {
		if says(w, fmt.Sprint(" ", number)) && w.MessageID.IsWarning() {
			change(p, w)
		}
	})
}

func editWarning(number int, change func(sbcWrite)) tamper {
	return onWarning(number, func(_ *passing, w sbcWrite) { change(w) })
}

// editReload changes the request for warning 1 that follows its cell's first restart.
func editReload(change func(sbcWrite)) tamper {
	restarts := 0
	return all(edit(func(sbcRestart) { restarts++ }), editWarning(1, func(w sbcWrite) {
		if restarts == 1 {
			change(w)
		}
	}))
}

// reloading makes a CBC send warning 1 again for the restarts that match, whatever else it does.
func reloading(matches func(restart sbcRestart, stopped bool) bool) tamper {
	var first sbcap.WriteReplaceWarningRequest
	stopped := false
	return all(
		editWarning(1, func(w sbcWrite) { first = *w }),
		edit(func(s sbcStop) { stopped = stopped || s.Serial == first.Serial }),
		when(func(p *passing, r sbcRestart) {
			if first.Content != nil && matches(r, stopped) {
				again := first
				again.ENB, again.TAIs, again.Area = &r.ENB, r.TAIs, pws.Area{Cells: r.Cells}
				p.back = append(p.back, &again)
			}
		}))
}

// reusingSerial gives warning 2 the serial of warning 1 on the wire.
func reusingSerial() tamper {
	var first, second pws.Serial
	swap := func(serial *pws.Serial, from, to pws.Serial) {
		if second != 0 && *serial == from {
			*serial = to
		}
	}
	return all(
		editWarning(1, func(w sbcWrite) { first = w.Serial }),
		editWarning(2, func(w sbcWrite) { second, w.Serial = w.Serial, first }),
		edit(func(s sbcStop) { swap(&s.Serial, second, first) }),
		edit(func(r sbcAccept) { swap(&r.Serial, first, second) }),
		edit(func(i scheduled) { swap(&i.Serial, first, second) }),
		edit(func(r sbcStopped) { swap(&r.Serial, first, second) }),
		edit(func(i cancelled) { swap(&i.Serial, first, second) }))
}

func cbcDefects() map[string]tamper {
	always := func(sbcFailure) bool { return true }
	defects := map[string]tamper{
		"write":        onWarning(1, func(p *passing, _ sbcWrite) { p.reframe(withoutIE(sbcRepetitionPeriod).change) }),
		"area":         editWarning(1, func(w sbcWrite) { w.TAIs, w.ENB = []pws.TAI{nt.TAI(9)}, nil }),
		"text":         editWarning(1, func(w sbcWrite) { w.Content = w.Content[1:] }),
		"warning-type": editWarning(1, func(w sbcWrite) { w.WarningType = new(pws.NewWarningType(pws.Tsunami, true, true)) }),
		"period":       editWarning(1, func(w sbcWrite) { w.RepetitionPeriod = 4096 }),
		"schedule":     editWarning(1, func(w sbcWrite) { w.Broadcasts = 0 }),
		"no-signature": editWarning(1, func(w sbcWrite) { w.SecurityInfo = slices.Repeat([]byte{1}, 50) }),

		"failure":            complainOf(always),
		"reload":             editReload(func(w sbcWrite) { w.Serial++ }),
		"reload-enb":         editReload(func(w sbcWrite) { w.ENB = nil }),
		"restart-duplicate":  reloading(func(r sbcRestart, stopped bool) bool { return !stopped && r.Cells[0] == homeCell }),
		"restart-elsewhere":  reloading(func(r sbcRestart, _ bool) bool { return r.Cells[0] != homeCell }),
		"stop":               edit(func(s sbcStop) { s.Serial ^= 1 << 15 }),
		"stop-area":          edit(func(s sbcStop) { s.Area = pws.Area{Cells: nt.Cells(8)} }),
		"restart-after-stop": reloading(func(_ sbcRestart, stopped bool) bool { return stopped }),

		"text-ucs2":           editWarning(2, func(w sbcWrite) { w.DataCodingScheme = new(uint8(0x11)) }), // with no language before the text
		"new-serial":          reusingSerial(),
		"stop-refused":        complainOf(func(r sbcStopped) bool { return r.Cause != sbcap.CauseAccepted }),
		"write-refused":       when(func(p *passing, r sbcAccept) { p.hangUp = r.Cause != sbcap.CauseAccepted }),
		"response-unknown-ie": treatStrangeIE[sbcAccept](sbcap.Notify, sbcap.Ignore),

		"unknown-ie-ignore": treatStrangeIE[sbcRestart](sbcap.Ignore, sbcap.Reject),
		"unknown-ie-notify": treatStrangeIE[sbcRestart](sbcap.Notify, sbcap.Ignore),
		"unknown-ie-reject": treatStrangeIE[sbcRestart](sbcap.Reject, sbcap.Ignore),
		"missing-ie":        dropIf(func(e sbcComplain) bool { return *e.Cause == sbcap.CauseMissingMandatoryElement }),
		"repeated-ie":       repeatsNoIE[sbcRestart](),

		// These two rules are only recommendations.
		"concurrent-indicator": editWarning(1, func(w sbcWrite) { w.Concurrent = true }),
		"reload-area":          editReload(func(w sbcWrite) { w.Area = pws.Area{} }),
	}
	maps.Copy(defects, sbcDefects[sbcStop]())
	return defects
}

// firstLink changes what the check gets for its first link, and refuses later ones if told to.
func firstLink(change func(link.Conn), refuseLater bool) func(*CBCOptions, context.CancelFunc) {
	return func(options *CBCOptions, _ context.CancelFunc) {
		connect, links := options.SBc, 0
		options.SBc = func(ctx context.Context) (link.Conn, error) {
			if links++; links > 1 && refuseLater {
				<-ctx.Done()
				return nil, errors.New("no CBC connected")
			}
			conn, err := connect(ctx)
			if links == 1 {
				change(conn)
			}
			return conn, err
		}
	}
}

func TestEachCaseFailsACBCThatBreaksItsRule(t *testing.T) {
	links := map[string]func(*CBCOptions, context.CancelFunc){
		"association": firstLink(func(conn link.Conn) { _ = conn.Close() }, false),
		"reconnect":   firstLink(func(link.Conn) {}, true),
	}
	// Other cases are built on these.
	basic := []string{"write", "stop"}
	for _, test := range cbcCases {
		t.Run(test.name, func(t *testing.T) {
			outcome := Fail
			if strings.Contains(test.expected, "should") && test.name != "transfer-syntax" {
				outcome = Warn
			}
			report := cbcRig{broken: cbcDefects()[test.name], adjust: links[test.name]}.grade(t)
			report.expectOnly(t, outcome, test.name, slices.Contains(basic, test.name))
		})
	}
}

func TestACBCMayLackRestoration(t *testing.T) {
	report := cbcRig{broken: all(dropAll[sbcRestart](), dropAll[sbcFailure]())}.grade(t)
	defer report.log(t)
	nt.Equal(t, "not supported, and failed", [][]string{report.with(Unsupported), report.with(Fail)}, [][]string{{
		"reload", "reload-enb", "reload-area", "restart-duplicate", "restart-elsewhere", "restart-after-stop",
		"unknown-ie-notify", "unknown-ie-reject", "missing-ie", "repeated-ie",
	}, nil})
}

func TestAPersonIsPrompted(t *testing.T) {
	var prompts []string
	report := cbcRig{adjust: func(options *CBCOptions, _ context.CancelFunc) {
		hands, order := options.Operator, Order{Identifier: 4355}
		options.Operator = Operator{Prompt: func(request string) {
			prompts = append(prompts, request)
			if _, text, isPost := strings.Cut(request, "with the text: "); isPost {
				order.Text = text
				time.Sleep(20 * time.Second)
				order.Posted, _ = hands.Post(t.Context(), order)
			} else {
				_, _ = hands.Cancel(t.Context(), order)
			}
		}}
	}}.grade(t)
	defer report.log(t)
	nt.Equal(t, "outcomes", report.with(Pass), cbcRig{}.grade(t).with(Pass))
	nt.Equal(t, "prompts", []any{len(prompts), prompts[0], prompts[7]}, []any{
		8, "Post warning 1 now: identifier 4355 (test), for cell 001-01-1793 in tracking area 001-01-1, lasting 5 minutes or more, with the text: etwsd test 1", "Cancel warning 4 now.",
	})
}

func TestAnOperatorThatDoesNothingIsNotTheCBCsFault(t *testing.T) {
	nothing := func(context.Context, Order) (string, error) { return "", nil }
	for reason, operator := range map[string]Operator{
		"within 1m0s of the prompt":        {Prompt: func(string) {}},
		"the command failed: no such host": {Cancel: nothing, Post: func(context.Context, Order) (string, error) { return "", errors.New("no such host") }},
		"deadline exceeded":                {Cancel: nothing, Post: func(ctx context.Context, _ Order) (string, error) { <-ctx.Done(); return "", ctx.Err() }},
	} {
		report := cbcRig{adjust: func(options *CBCOptions, _ context.CancelFunc) { options.Operator = operator }}.grade(t)
		if !strings.Contains(report.Incomplete, reason) || report.Failed > 0 || !slices.Contains(report.with(Pass), "unknown-procedure-reject") {
			t.Errorf("for %q: %q, %s", reason, report.Incomplete, report.Summary())
		}
	}
	report := cbcRig{adjust: func(options *CBCOptions, _ context.CancelFunc) {
		options.Operator = Operator{Post: nothing, Cancel: nothing}
	}}.grade(t)
	nt.Equal(t, "a CBC that takes a warning and sends nothing", report.Results[1].Outcome, Fail)
}

// The rig sees that nothing is left live.
func TestAnInterruptionDoesNotCutACancelShort(t *testing.T) {
	for _, number := range []int{1, 3, 4} {
		report := cbcRig{adjust: func(options *CBCOptions, interrupt context.CancelFunc) {
			cancel := options.Operator.Cancel
			options.Operator.Cancel = func(ctx context.Context, order Order) (string, error) {
				if order.Number == number {
					interrupt()
				}
				if !link.Pause(ctx, time.Second) {
					return "", ctx.Err()
				}
				return cancel(ctx, order)
			}
		}}.grade(t)
		nt.Equal(t, "the last case", report.Results[len(cbcCases)-1].Detail, string(errInterrupted))
	}
}

// So it does here.
func TestAnInterruptedCheckHasItsWarningCancelled(t *testing.T) {
	var interrupt context.CancelFunc
	report := cbcRig{
		broken: edit(func(sbcFailure) { interrupt() }),
		adjust: func(_ *CBCOptions, cancel context.CancelFunc) { interrupt = cancel },
	}.grade(t)
	nt.Equal(t, "passed and failed", []int{report.Passed, report.Failed}, []int{slices.Index(namesOf(cbcCases), "failure"), 0})
}
