package mcmc

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/ergodic/ergodic/internal/atomicfile"
	"github.com/ergodic/ergodic/samplers/internal/digest"
)

// The settings that we add to Stan's.
const (
	formatSetting = "ergodic_cmdstan_format"
	runSetting    = "ergodic_run"
	namesSetting  = "ergodic_names"
	// warmupSetting is 0 for a run with no warm-up, since cmdstanpy refuses that value of num_warmup.
	warmupSetting = "ergodic_warmup"
)

// WriteCmdStan writes each chain in the form of CmdStan's output, to stem_1.csv, stem_2.csv and so on,
// and returns those paths. It removes any further chains that it wrote earlier under the same stem.
//
// Stan's readers need plain names and whole arrays, column by column. So leaf.width is written as
// leaf_width, and an element of an array that has gaps or labels, such as site[north], as site_north.
// A comment keeps the true names for ReadCSV.
func (d *Draws) WriteCmdStan(stem string) ([]string, error) {
	if err := d.checkHeadings(); err != nil {
		return nil, err
	}
	pathOf := func(c int) string { return fmt.Sprintf("%s_%d.csv", strings.TrimSuffix(stem, ".csv"), c+1) }
	var paths []string
	var files []*atomicfile.File
	for c := 0; c < len(d.origins) || isOurStanFile(pathOf(c)); c++ {
		paths = append(paths, pathOf(c))
		files = append(files, atomicfile.Begin(paths[c]))
	}
	table := d.stanTable()
	for c, file := range files[:len(d.origins)] {
		if err := file.Write(func(w io.Writer) error { return d.writeStanChain(w, c, table) }); err != nil {
			return paths[:c], fmt.Errorf("mcmc: writing %s: %w", paths[c], err)
		}
	}
	for c := len(files) - 1; c >= len(d.origins); c-- {
		if err := files[c].Remove(); err != nil {
			return paths[:len(d.origins)], fmt.Errorf("mcmc: removing %s, a chain of an earlier run: %w", paths[c], err)
		}
	}
	return paths[:len(d.origins)], nil
}

func isOurStanFile(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	const mark = "# " + formatSetting
	start := make([]byte, len(mark))
	_, err = io.ReadFull(file, start)
	return err == nil && string(start) == mark
}

// A stanTable is what the files of all the chains have in common.
type stanTable struct {
	headings []string
	data     [][][]float64
	// names pairs each heading with the column's own name, in our order. It is empty if the header says as much.
	names string
	// isNUTS is set if there are all the statistics of Stan's sampler, and maxDepth is then the limit of its trees.
	isNUTS   bool
	maxDepth int
	run      string
}

func (d *Draws) stanTable() *stanTable {
	t := new(stanTable)
	// Stan's tools expect its own statistics first, all of them, and in this order.
	stats := []string{StatLogDensity, StatAccept, "step_size", "depth", "leapfrogs", StatDivergent, StatEnergy}
	t.isNUTS = !slices.ContainsFunc(stats, func(name string) bool { return !slices.Contains(d.stats.names, name) })
	if t.isNUTS {
		t.maxDepth = d.maxDepth()
	} else {
		stats = stats[:2]
	}
	for _, name := range d.stats.names {
		if !slices.Contains(stats, name) {
			stats = append(stats, name)
		}
	}
	var own []string // the heading that each column would have in WriteCSV
	taken := make(namer)
	for _, name := range stats {
		column := slices.Repeat([][]float64{slices.Repeat([]float64{math.NaN()}, d.n)}, len(d.origins))
		if j, ok := d.stats.index[name]; ok {
			column = d.stats.data[j]
		}
		t.headings = append(t.headings, taken.take(plainName(statHeading(name)))+statSuffix)
		t.data = append(t.data, column)
		own = append(own, statHeading(name))
	}
	written := slices.Clone(t.headings)
	headings, order := stanHeadings(d.values.names)
	for _, j := range order {
		t.headings = append(t.headings, headings[j])
		t.data = append(t.data, d.values.data[j])
	}
	own = append(own, d.values.names...)
	if !slices.EqualFunc(t.headings, own, func(heading, name string) bool { return bracketed(heading) == name }) {
		t.names = encodeNames(append(written, headings...), own)
	}
	t.run = digest.Of("", slices.Concat(d.values.data...)...)
	return t
}

// maxDepth returns the depth at which trajectories were cut short, or else one that none reached.
func (d *Draws) maxDepth() int {
	const usual = 10
	deepest := 0
	for _, depth := range slices.Concat(d.stats.get("statistic", "depth")...) {
		if depth > float64(deepest) && depth < 100 {
			deepest = int(depth)
		}
	}
	j, known := d.stats.index[StatSaturated]
	if !known {
		return max(deepest, usual)
	}
	if slices.ContainsFunc(slices.Concat(d.stats.data[j]...), func(x float64) bool { return x > 0 }) {
		return deepest
	}
	return max(deepest+1, usual)
}

// stanHeadings returns a heading for each name, and the order in which to write them.
func stanHeadings(names []string) (headings []string, order []int) {
	headings = make([]string, len(names))
	arrays := arraysOf(names)
	taken := make(namer)
	// Names that Stan takes as they are have the first choice.
	for _, wantPlain := range []bool{true, false} {
		for _, a := range arrays {
			isWhole := a.isPositional() || len(a.labels) == 0
			switch isPlain := isWhole && plainName(a.name) == a.name; {
			case isPlain != wantPlain:
			case isWhole:
				base := taken.take(plainName(a.name))
				for k, j := range a.elements {
					headings[j] = base
					for _, position := range a.places[k] {
						headings[j] += "." + strconv.Itoa(position+1)
					}
				}
			default:
				for _, j := range a.elements {
					headings[j] = taken.take(plainName(names[j]))
				}
			}
		}
	}
	for _, a := range arrays {
		if a.isPositional() {
			order = append(order, a.cells(true)...)
		} else {
			order = append(order, a.elements...)
		}
	}
	return headings, order
}

// plainName joins the runs of letters and digits in a name with underscores, and makes it begin with a letter.
func plainName(name string) string {
	isSign := func(r rune) bool { return !unicode.In(r, unicode.Letter, unicode.Number, unicode.Mark) }
	plain := strings.Join(strings.FieldsFunc(name, isSign), "_")
	if strings.IndexFunc(plain, unicode.IsLetter) != 0 {
		plain = "x" + plain
	}
	return plain
}

// encodeNames leaves no sign or word in its result that one of Stan's readers looks for in a comment.
func encodeNames(headings, names []string) string {
	escape := func(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "_", "%5F") }
	pairs := make([]string, len(names))
	for j, name := range names {
		pairs[j] = escape(headings[j]) + ":" + escape(name)
	}
	return strings.Join(pairs, "/")
}

// namedColumns returns the file's columns in the order of the draws that were written, and the name of each.
func (s *stanFile) namedColumns() (order []int, names []string, err error) {
	position := make(map[string]int)
	for j, heading := range s.headings {
		position[heading] = j
		names = append(names, bracketed(heading))
	}
	listed := make([]bool, len(names))
	for pair := range strings.SplitSeq(s.settings[namesSetting], "/") {
		heading, name, _ := strings.Cut(pair, ":")
		heading, errHeading := url.QueryUnescape(heading)
		name, errName := url.QueryUnescape(name)
		if cmp.Or(errHeading, errName) != nil {
			return nil, nil, errors.New("the comment " + namesSetting + " is damaged: remove that line")
		}
		if j, found := position[heading]; found && name != "" && !listed[j] {
			order = append(order, j)
			names[j], listed[j] = name, true
		}
	}
	for j := range names {
		if !listed[j] {
			order = append(order, j)
		}
	}
	return order, names, nil
}

// The version is that of the CmdStan whose layout this follows.
const stanPreamble = `# ` + formatSetting + ` = 2
# ` + runSetting + ` = %s
# stan_version_major = 2
# stan_version_minor = 39
# stan_version_patch = 0
# model = ergodic
# method = sample
#   sample
#     num_samples = %d
#     num_warmup = %d
#     save_warmup = 0
#     thin = %d
%s
# id = %d
# random
#   seed = %d
`

// Stan's readers know two samplers. Any but NUTS must pass as the one that has no adaptation to report.
const (
	stanOther = `#     algorithm = fixed_param`
	stanNUTS  = `#     algorithm = hmc
#       hmc
#         engine = nuts
#           nuts
#             max_depth = %d
#         metric = diag_e`
)

// Draws do not keep the metric.
const stanAdaptation = `# Adaptation terminated
# Step size = %v
# Diagonal elements of inverse mass matrix:
# nan
`

// Draws keep only the whole run's time, which is shared out among the chains.
const stanTiming = "# \n" + `#  Elapsed Time: 0 seconds (Warm-up)
#                %[1]s seconds (Sampling)
#                %[1]s seconds (Total)
` + "# \n"

func (d *Draws) stanHead(c int, t *stanTable) string {
	algorithm := stanOther
	if t.isNUTS {
		algorithm = fmt.Sprintf(stanNUTS, t.maxDepth)
	}
	o := d.options
	warmup := max(o.warmupSteps(), 1)
	head := fmt.Sprintf(stanPreamble, t.run, d.n*o.Thin, warmup, o.Thin, algorithm, c+1, d.origins[c].Seed)
	if o.warmupSteps() == 0 {
		head += "# " + warmupSetting + " = 0\n"
	}
	if t.names != "" {
		head += "# " + namesSetting + " = " + t.names + "\n"
	}
	head += strings.Join(t.headings, ",") + "\n"
	if t.isNUTS && d.n > 0 {
		head += fmt.Sprintf(stanAdaptation, d.stats.get("statistic", "step_size")[c][0])
	}
	return head
}

func (d *Draws) writeStanChain(w io.Writer, c int, t *stanTable) error {
	if _, err := io.WriteString(w, d.stanHead(c, t)); err != nil {
		return err
	}
	var line []byte
	for i := range d.n {
		line = line[:0]
		for _, column := range t.data {
			line = append(strconv.AppendFloat(line, column[c][i], 'g', -1, 64), ',')
		}
		line[len(line)-1] = '\n'
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	_, err := fmt.Fprintf(w, stanTiming, strconv.FormatFloat(d.elapsed.Seconds()/float64(len(d.origins)), 'f', 6, 64))
	return err
}
