package bridge

import (
	"errors"
	"fmt"
	"sync"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

// A salvage keeps, for interrupted(), the draws of the last run that was cut short. It is safe for concurrent use.
type salvage struct {
	mutex sync.Mutex
	// cell is the running one, and last the one in which a run last ended.
	cell, last cellRun
	// draws is nil or not empty, and was made in origin.
	draws  *mcmc.Draws
	origin cellRun
	// ending says how the last run that was cut short ended, if it left no draws, and barren is its cell.
	ending string
	barren cellRun
}

// A cellRun is one run of a cell. Silent cells share a count, and so are told apart by serial.
type cellRun struct{ serial, count int }

func (s *salvage) begin(count int) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.cell = cellRun{serial: s.cell.serial + 1, count: count}
}

func (s *salvage) forget() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.draws, s.ending = nil, ""
}

// record takes the last snapshot of a run.
func (s *salvage) record(p mcmc.Progress) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.last = s.cell
	switch {
	case p.Partial == nil:
	case p.Partial.Len() > 0:
		s.draws, s.origin = p.Partial, s.cell
	case p.Failed: // Older draws would be taken for this run's.
		s.draws = nil
		s.ending, s.barren = "failed", s.cell
	default:
		s.ending, s.barren = "was interrupted", s.cell
	}
}

// afterInterrupt continues the message of an interrupted cell.
func (s *salvage) afterInterrupt() string {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	switch {
	case s.draws != nil && s.origin == s.cell:
		return ", and interrupted() returns the draws so far"
	case s.barren != s.cell:
		return ""
	case s.draws == nil:
		return ". The run had made no draws yet"
	}
	return fmt.Sprintf(". The run had made no draws yet, so interrupted() still returns those of cell[%d]",
		s.origin.count)
}

// take returns the draws, with a note if they might be taken for those of a later cell.
func (s *salvage) take() (draws *mcmc.Draws, note string, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	switch {
	case s.draws == nil && s.ending == "":
		return nil, "", errors.New("no run of mcmc.Sample has been interrupted")
	case s.draws == nil:
		return nil, "", fmt.Errorf("the run in cell[%d] %s before its first draw", s.barren.count, s.ending)
	case s.last != s.origin:
		note = fmt.Sprintf("these are the draws of the run that was cut short in cell[%d], not of the later one in cell[%d]",
			s.origin.count, s.last.count)
	}
	return s.draws, note, nil
}
