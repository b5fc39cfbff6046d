package bench

import (
	"slices"
	"time"
)

// Traffic is what crossed the MMEs' associations of one interface.
type Traffic struct {
	Sent          int64 `json:"sent"`
	SentBytes     int64 `json:"sent_bytes"`
	Received      int64 `json:"received"`
	ReceivedBytes int64 `json:"received_bytes"`
}

func (t *Traffic) add(p passage) {
	if p.sent {
		t.Sent++
		t.SentBytes += int64(p.size)
	} else {
		t.Received++
		t.ReceivedBytes += int64(p.size)
	}
}

func (t *Traffic) merge(other Traffic) {
	*t = Traffic{t.Sent + other.Sent, t.SentBytes + other.SentBytes, t.Received + other.Received, t.ReceivedBytes + other.ReceivedBytes}
}

// Bytes is of both directions.
func (t Traffic) Bytes() int64 { return t.SentBytes + t.ReceivedBytes }

// record is the PDUs of one interface, oldest first. It is always read by
// subject, since an earlier round's kill may still be chased in dead cells.
type record []passage

func (r record) until(last time.Time) record {
	if at := slices.IndexFunc(r, func(p passage) bool { return p.at.After(last) }); at >= 0 {
		return r[:at]
	}
	return r
}

func (r record) traffic(about func(subject) bool) (traffic Traffic) {
	for _, p := range r {
		if about(p.subject) {
			traffic.add(p)
		}
	}
	return traffic
}

// answered reports whether the MME sent at least so many requests, and has as
// many replies.
func (r record) answered(about func(subject) bool, requests int) bool {
	traffic := r.traffic(about)
	return traffic.Sent >= int64(requests) && traffic.Received >= traffic.Sent
}

// pausedFor reports whether nothing has crossed for so long.
func (r record) pausedFor(about func(subject) bool, pause time.Duration) bool {
	for _, p := range slices.Backward(r) {
		if about(p.subject) {
			return time.Since(p.at) >= pause
		}
	}
	return true
}

// exchange is a request to an eNB, and its reply.
type exchange struct {
	request, reply passage
	// repeat is set if the eNB had been sent the same subject before.
	repeat bool
}

type exchanges []exchange

// exchanges pairs the MME's requests with their replies, and leaves out those
// that have none yet. An eNB answers in order.
func (r record) exchanges(about func(subject) bool) (all exchanges) {
	type conversation struct {
		end *mmeEnd
		subject
	}
	unanswered := make(map[conversation][]int)
	for _, p := range r {
		if !about(p.subject) {
			continue
		}
		key := conversation{p.end, p.subject}
		switch waiting, asked := unanswered[key]; {
		case p.sent:
			unanswered[key] = append(waiting, len(all))
			all = append(all, exchange{request: p, repeat: asked})
		case len(waiting) > 0:
			all[waiting[0]].reply, unanswered[key] = p, waiting[1:]
		}
	}
	return slices.DeleteFunc(all, func(e exchange) bool { return e.reply.at.IsZero() })
}

func (all exchanges) withoutRepeats() exchanges {
	return slices.DeleteFunc(slices.Clone(all), func(e exchange) bool { return e.repeat })
}

// fanOut leaves out what was sent again after every eNB had confirmed, such as
// a retry of dead cells that also reaches their tracking areas' live ones.
func (all exchanges) fanOut() exchanges {
	confirmed := all.withoutRepeats().lastReply()
	return slices.DeleteFunc(slices.Clone(all), func(e exchange) bool { return e.request.at.After(confirmed) })
}

func (all exchanges) lastReply() (last time.Time) {
	for _, e := range all {
		if e.reply.at.After(last) {
			last = e.reply.at
		}
	}
	return last
}

func (all exchanges) traffic() (traffic Traffic) {
	for _, e := range all {
		traffic.add(e.request)
		traffic.add(e.reply)
	}
	return traffic
}
