package cbc

import (
	"context"
	"sync"
	"time"

	"etwsd/internal/sctp/link"
)

const (
	// longestTurn is how long one warning's geometry may hold up the next one's.
	longestTurn = 200 * time.Millisecond
	// mostOverlong is how many warnings a worker leaves running beside the others.
	mostOverlong = 8
)

func onEach(ctx context.Context, signal link.Signal, work func()) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-signal:
			work()
		}
	}
}

// onEachWarning works at each signal on the warnings that need it, the most urgent
// first, and on none twice at once. needs is called with mu held.
func (c *CBC) onEachWarning(ctx context.Context, signal link.Signal, needs func(*warning) bool, work func(*warning)) {
	var running sync.WaitGroup
	defer running.Wait()
	busy, room := map[*warning]bool{}, make(chan struct{}, mostOverlong) // mu guards busy
	onEach(ctx, signal, func() {
		for _, w := range c.byPriority() {
			c.mu.Lock()
			due := !busy[w] && needs(w) // the tick signals again for one that is busy
			if due {
				busy[w] = true
			}
			c.mu.Unlock()
			if !due {
				continue
			}
			room <- struct{}{}
			turn, end := context.WithTimeout(ctx, longestTurn)
			running.Go(func() {
				defer end()
				work(w)
				c.mu.Lock()
				delete(busy, w)
				c.mu.Unlock()
				<-room
			})
			<-turn.Done()
		}
	})
}
