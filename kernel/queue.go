package kernel

import (
	"context"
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

// abort marks the waiting requests. A cell can fail before the rest of a Run All has arrived,
// so it first waits for a lull. The caller has not yet announced the failure,
// so nothing that was sent in answer to it can be caught.
func (q *queue) abort() {
	const lull, patience = 30 * time.Millisecond, 500 * time.Millisecond
	limit := time.After(patience)
	for arriving := true; arriving; {
		select {
		case <-q.arrived:
		case <-time.After(lull):
			arriving = false
		case <-limit:
			arriving = false
		}
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	for i := range q.waiting {
		q.waiting[i].aborted = true
	}
}
