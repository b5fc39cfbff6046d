package sim

import (
	"container/heap"
	"time"
)

type eventKind uint8

const (
	signalDue eventKind = iota
	primaryDue
	secondaryDue
	backoffEnds
	frameEnds
	meetingDue
	surveyDue
)

type event struct {
	phone int32
	kind  eventKind
}

// queue gives events by time, and those of one time as they were pushed. Only
// distinct times are in the heap. Radio slots keep those few, so an event costs
// the same among a million phones as among a thousand.
type queue struct {
	times   times
	batches map[time.Duration]*[]event
	spare   []*[]event
	taken   int // from the earliest batch
}

// push takes no time before that of the last pop.
func (q *queue) push(at time.Duration, e event) {
	batch := q.batches[at]
	if batch == nil {
		if q.batches == nil {
			q.batches = make(map[time.Duration]*[]event)
		}
		if last := len(q.spare) - 1; last >= 0 {
			batch, q.spare = q.spare[last], q.spare[:last]
		} else {
			batch = new([]event)
		}
		q.batches[at] = batch
		heap.Push(&q.times, at)
	}
	*batch = append(*batch, e)
}

func (q *queue) empty() bool { return len(q.times) == 0 }

func (q *queue) pop() (at time.Duration, e event, ok bool) {
	if q.empty() {
		return 0, event{}, false
	}
	at = q.times[0]
	batch := q.batches[at]
	e = (*batch)[q.taken]
	if q.taken++; q.taken == len(*batch) {
		heap.Pop(&q.times)
		delete(q.batches, at)
		*batch, q.taken = (*batch)[:0], 0
		q.spare = append(q.spare, batch)
	}
	return at, e, true
}

// times implements heap.Interface.
type times []time.Duration

func (t times) Len() int           { return len(t) }
func (t times) Less(i, j int) bool { return t[i] < t[j] }
func (t times) Swap(i, j int)      { t[i], t[j] = t[j], t[i] }
func (t *times) Push(at any)       { *t = append(*t, at.(time.Duration)) }

func (t *times) Pop() any {
	*t = (*t)[:len(*t)-1]
	return nil // the caller has read the earliest
}
