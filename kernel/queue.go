package kernel

import (
	"context"
	"slices"
	"sync"
	"time"
)

// A queue holds the shell requests that await their turn.
type queue struct {
	mu      sync.Mutex
	waiting []request
	arrived chan struct{}
}

func newQueue() *queue { return &queue{arrived: make(chan struct{}, 1)} }

func (q *queue) push(r request) {
	q.mu.Lock()
	q.waiting = append(q.waiting, r)
	q.mu.Unlock()
	select {
	case q.arrived <- struct{}{}:
	default:
	}
}

// pop waits for the next request, and reports false once ctx has ended.
func (q *queue) pop(ctx context.Context) (request, bool) {
	for ctx.Err() == nil {
		q.mu.Lock()
		if len(q.waiting) > 0 {
			r := q.waiting[0]
			q.waiting[0], q.waiting = request{}, q.waiting[1:]
			q.mu.Unlock()
			return r, true
		}
		q.mu.Unlock()
		select {
		case <-q.arrived:
		case <-ctx.Done():
		}
	}
	return request{}, false
}

// await waits, for a limited time, until a wanted request is in the queue.
func (q *queue) await(patience time.Duration, wanted func(request) bool) {
	limit := time.After(patience)
	for {
		q.mu.Lock()
		found := slices.ContainsFunc(q.waiting, wanted)
		q.mu.Unlock()
		if found {
			return
		}
		select {
		case <-q.arrived:
		case <-limit:
			return
		}
	}
}

// awaitLull gives a client that is sending a burst of requests a moment to finish.
func (q *queue) awaitLull() {
	const lull, patience = 30 * time.Millisecond, 500 * time.Millisecond
	limit := time.After(patience)
	for {
		select {
		case <-q.arrived:
		case <-time.After(lull):
			return
		case <-limit:
			return
		}
	}
}

// abort marks the waiting requests.
func (q *queue) abort() {
	q.mu.Lock()
	defer q.mu.Unlock()
	for i := range q.waiting {
		q.waiting[i].aborted = true
	}
}
