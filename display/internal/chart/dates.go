package chart

import (
	"math"
	"time"
)

const (
	secondsPerDay   = 24 * 60 * 60
	secondsPerMonth = 30.44 * secondsPerDay
	// farthestDate is some 30,000 years away.
	farthestDate = 1e12
)

// dateTicks divides an axis of dates into at most so many steps of the clock or the calendar.
func dateTicks(lo, hi, most float64) (ticks []float64, labels []string) {
	add := func(moment time.Time, layout string) bool {
		at := float64(moment.Unix())
		if at >= lo && at <= hi {
			ticks, labels = append(ticks, at), append(labels, moment.UTC().Format(layout))
		}
		return at <= hi
	}
	least := (hi - lo) / most
	const minute, hour, day = 60, 60 * 60, secondsPerDay
	for _, step := range [...]float64{
		1, 2, 5, 10, 30, minute, 2 * minute, 5 * minute, 10 * minute, 30 * minute, hour, 2 * hour, 3 * hour, 6 * hour,
		12 * hour,
		day, 2 * day, 4 * day, 7 * day, 14 * day,
	} {
		if step < least {
			continue
		}
		layout := "2 Jan 2006"
		if step < minute {
			layout = time.TimeOnly
		} else if step < day {
			layout = "2 Jan 15:04"
		}
		for at := math.Floor(lo/step) * step; add(time.Unix(int64(at), 0), layout); {
			at += step
		}
		return ticks, labels
	}
	months, layout := 12*int(max(RoundStep(least/(12*secondsPerMonth)), 1)), "2006"
	for _, step := range [...]int{6, 3, 2, 1} {
		if float64(step)*secondsPerMonth >= least {
			months, layout = step, "Jan 2006"
		}
	}
	first := (12*time.Unix(int64(lo), 0).UTC().Year()/months - 1) * months
	for month := first; add(time.Date(0, time.Month(month+1), 1, 0, 0, 0, 0, time.UTC), layout); {
		month += months
	}
	return ticks, labels
}
