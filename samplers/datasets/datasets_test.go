package datasets

import (
	"io/fs"
	"math"
	"regexp"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/frame"
)

func TestTables(t *testing.T) {
	tables := []struct {
		load          func() *frame.Frame
		rows, columns int
		column        string
		sum           float64
	}{
		{BloodBrain, 208, 135, "logBBB", -3.93},
		{Pima, 532, 8, "y", 177},
		{Vaso, 39, 3, "y", 20},
		{Austen, 269, 3, "chapter", 6678},
		{Bacteria, 220, 5, "y", 177},
		{Bioassay, 4, 3, "y", 9},
		{CensoredField, 36, 3, "y", 9.14},
		{CoalDisasters, 191, 1, "date", 360806.155375},
		{DoctorVisits, 4406, 10, "visits", 25442},
		{GermanyOral, 544, 7, "observed", 15466},
		{GermanyEdges, 1416, 2, "from", 365658},
		{GermanyOutlines, 16824, 4, "region", 4317907},
		{LightChains, 7874, 7, "y", 42},
		{SevenCases, 7, 2, "x", 0.345},
		{Longley, 16, 7, "Year", 31272},
		{Lynx, 114, 2, "trapped", 175334},
		{OnionBulbs, 15, 2, "weight", 6349.43},
		{OrangeTrees, 35, 3, "circumference", 4055},
		{OxygenDemand, 6, 2, "demand", 89},
		{Ozone, 330, 10, "day", 59970},
		{PassiveSmoking, 37, 3, "y", 10.91991},
		{Patents, 70, 4, "log_rd", 91.8357},
		{Rails, 18, 2, "travel", 1197},
		{SchoolCalendar, 56, 4, "y", 6.72},
		{StackLoss, 21, 4, "stack_loss", 368},
		{StrokeStay, 9, 3, "y", -143},
		{TyneWear, 36, 5, "count", 948},
		{Yarn, 100, 1, "cycles", 22198},
	}
	if bundled, _ := fs.Glob(files, "data/*.csv*"); len(bundled) != len(tables) {
		t.Errorf("%d tables are bundled, but %d tested", len(bundled), len(tables))
	}
	credited := regexp.MustCompile(`^Credit: .+ Source: .+ Terms: .+\.$`)
	for _, want := range tables {
		f := want.load()
		values, err := f.Numbers(want.column)
		if sum := floats.Sum(values); err != nil || f.Len() != want.rows || len(f.Names()) != want.columns || !(math.Abs(sum-want.sum) < 1e-6) {
			t.Errorf("%v: %d rows, %s sums to %v (%v); want %+v", f.Names(), f.Len(), want.column, sum, err, want)
		}
		// One column, since a wide table also notes those that it leaves out.
		narrow, _ := f.Select(want.column)
		if notes := narrow.Table().Notes; len(notes) != 1 || !credited.MatchString(notes[0].Text) {
			t.Errorf("%v: the notes are %v, want just the credit", f.Names(), notes)
		}
	}
}
