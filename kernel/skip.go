package kernel

import (
	"crypto/rand"
	"encoding/json"
	"time"

	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// skipRest skips the cells that were sent before the failure of r was known. A cell can fail while the rest of
// a Run All is still on its way, and the protocol does not mark the end of one. The caller has not yet
// announced the failure, so nothing that is sent in answer to it can be caught.
func (s *server) skipRest(r request) {
	if isFromJupyterLab(r) {
		s.roundTrip(r)
	}
	s.queue.awaitLull()
	s.queue.abort()
	s.overtaken = overtakenBy(r)
}

func isFromJupyterLab(r request) bool {
	var metadata struct {
		DeletedCells *[]string `json:"deletedCells"`
	}
	return json.Unmarshal(r.Metadata, &metadata) == nil && metadata.DeletedCells != nil
}

// roundTrip waits for all that the front end has sent so far, however slow it or its server is.
// A front end must close a comm whose target it does not know, and that answer queues behind its cells.
func (s *server) roundTrip(r request) {
	const patience = 5 * time.Second // The page may have been closed.
	id := rand.Text()
	opening := wire.Object{"comm_id": wire.JSON(id), "target_name": wire.JSON("ergodic.ping"), "data": emptyObject()}
	s.publish(r, "comm_open", wire.JSON(opening))
	s.queue.await(patience, func(answer request) bool {
		var content commContent
		return answer.Type == "comm_close" && decode(answer, &content) == nil && content.ID == id
	})
}

// A period is a stretch of time on the clock of one client, which need not agree with the kernel's.
type period struct {
	session    string
	start, end time.Time
}

// overtakenBy returns the period in which the sender of a request cannot have known that it failed:
// from the request's date, for as long as the kernel has now held it.
func overtakenBy(failed request) period {
	if failed.Date.Nanosecond() == 0 { // There is no date, or one in whole seconds.
		return period{}
	}
	// Dates may be cut to milliseconds, and over a long cell the two clocks drift apart.
	const rounding, longest = 2 * time.Millisecond, 10 * time.Second
	held := min(time.Since(failed.arrived), longest) - rounding
	return period{session: failed.Session, start: failed.Date, end: failed.Date.Add(held)}
}

// isSkipped is called with each execute request in its turn.
func (s *server) isSkipped(r request) bool {
	p := s.overtaken
	switch {
	case r.aborted:
		return true
	case r.Session != p.session:
		return false
	case r.Date.After(p.start) && r.Date.Before(p.end):
		return true
	}
	s.overtaken = period{}
	return false
}
