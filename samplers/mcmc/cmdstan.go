package mcmc

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/ergodic/ergodic/samplers/internal/memory"
)

var errNotCmdStan = errors.New("not CmdStan's output")

// A stanFile is one chain as CmdStan writes it: a table amid comments.
type stanFile struct {
	// settings holds the first value of each "# key = value" above the table.
	settings map[string]string
	// titles counts the lines above the header that are not comments.
	titles    int
	separator string
	headings  []string
	columns   [][]float64
	rows      int
	// adapted is the number of rows above "Adaptation terminated".
	adapted int
	elapsed time.Duration
}

func (s *stanFile) setting(key string, fallback int) int {
	if n, err := strconv.Atoi(s.settings[key]); err == nil && n >= 0 {
		return n
	}
	return fallback
}

func readCmdStan(path string) (*stanFile, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, errNotCmdStan // The general reader says what is wrong.
	}
	defer file.Close()
	raw := bufio.NewReader(file)
	var text io.Reader = raw
	start, _ := raw.Peek(len(drawsFormat.Magic)) // A shorter file is neither kind.
	if string(start) == drawsFormat.Magic {
		return nil, errors.New("this is a file from Draws.Save: use mcmc.Load")
	}
	if strings.HasPrefix(string(start), "\x1f\x8b") {
		if text, err = gzip.NewReader(raw); err != nil {
			return nil, err
		}
	}
	return scanCmdStan(transform.NewReader(text, unicode.BOMOverride(encoding.Nop.NewDecoder())))
}

func scanCmdStan(text io.Reader) (*stanFile, error) {
	s := &stanFile{settings: make(map[string]string)}
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, 1<<28)
	ended := false
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		i := slices.IndexFunc(data, func(b byte) bool { return b == '\n' || b == '\r' })
		if ended = i >= 0; !ended || data[i] == '\n' || i+1 == len(data) && !atEOF || i+1 < len(data) && data[i+1] == '\n' {
			return bufio.ScanLines(data, atEOF)
		}
		return i + 1, data[:i], nil
	})
	most := room() / 16 // The columns are copied as they grow.
	for number := 1; lines.Scan(); number++ {
		line := strings.TrimSpace(lines.Text())
		switch bare := strings.Trim(line, "\",;\t "); {
		case bare == "":
		case bare[0] == '#':
			s.comment(bare[1:])
		case s.headings == nil:
			if err := s.header(line); err != nil {
				return nil, err
			}
		case !ended && s.settings["num_samples"] != "":
			return nil, fmt.Errorf("the file ends within line %d: it is cut short, or CmdStan is still writing it", number)
		case float64(s.rows)*float64(len(s.headings)) > most:
			return nil, fmt.Errorf("the draws need more than the %s of memory available", memory.Size(16*most))
		default:
			if err := s.row(line); err != nil {
				return nil, fmt.Errorf("line %d %w", number, err)
			}
		}
	}
	if s.headings == nil {
		return nil, s.noHeader()
	}
	return s, lines.Err()
}

func (s *stanFile) comment(text string) {
	words := strings.Fields(strings.Replace(text, "=", " = ", 1))
	switch {
	case len(words) >= 3 && words[1] == "=" && s.headings == nil && s.settings[words[0]] == "":
		s.settings[words[0]] = words[2]
	case strings.Contains(text, "Adaptation terminated"):
		s.adapted = s.rows
	case len(words) == 3 && words[2] == "(Total)":
		if seconds, err := strconv.ParseFloat(words[0], 64); err == nil && seconds > 0 && seconds < 1e9 {
			s.elapsed = time.Duration(seconds * float64(time.Second))
		}
	}
}

// declared reports whether the comments so far are CmdStan's.
func (s *stanFile) declared() bool {
	return s.settings["stan_version_major"] != "" || s.settings["num_warmup"] != ""
}

// header takes the line for the header, unless it is a title that a spreadsheet put above.
func (s *stanFile) header(line string) error {
	method := s.settings["method"]
	if s.declared() && method != "" && method != "sample" && method != "generate_quantities" {
		return fmt.Errorf("this is the output of Stan's method %s, and holds no Markov chain", method)
	}
	s.separator = ","
	if i := strings.IndexAny(line, ",;\t"); i >= 0 {
		s.separator = line[i : i+1]
	}
	headings := s.fields(line)
	switch {
	case s.declared() && (slices.Contains(headings, "lp__") || method == "generate_quantities"):
	case headings[0] == "lp__" && !strings.Contains(line, "[") && !slices.ContainsFunc(headings, func(h string) bool {
		return strings.EqualFold(strings.TrimPrefix(h, "."), "chain")
	}):
	default:
		if s.titles++; s.titles > 10 {
			return s.noHeader()
		}
		return nil
	}
	s.headings, s.columns = headings, make([][]float64, len(headings))
	return nil
}

func (s *stanFile) noHeader() error {
	if s.declared() {
		return errors.New("the comments are CmdStan's, but no header has lp__: read the file as CmdStan wrote it")
	}
	return errNotCmdStan
}

func (s *stanFile) fields(line string) []string {
	fields := strings.Split(strings.TrimRight(line, s.separator), s.separator)
	for j, field := range fields {
		fields[j] = strings.Trim(field, "\" ")
	}
	return fields
}

func (s *stanFile) row(line string) error {
	if s.separator == ";" {
		line = strings.ReplaceAll(line, ",", ".")
	}
	fields := s.fields(line)
	if len(fields) != len(s.headings) {
		return fmt.Errorf("has %s, but the header has %d", count(len(fields), "field"), len(s.headings))
	}
	for j, field := range fields {
		x, err := strconv.ParseFloat(field, 64)
		if field == "-nan" {
			x = math.NaN()
		} else if err != nil {
			return fmt.Errorf("has %q for %s, which is not a number", field, s.headings[j])
		}
		s.columns[j] = append(s.columns[j], x)
	}
	s.rows++
	return nil
}

func (s *stanFile) draws() (*Draws, error) {
	warmup, thin := s.setting("num_warmup", s.setting("warmup", 0)), max(s.setting("thin", 1), 1)
	warmup = s.setting(warmupSetting, warmup)
	skip := s.adapted
	if saved := s.settings["save_warmup"]; skip == 0 && (saved == "1" || saved == "true") && s.settings["algorithm"] != "fixed_param" {
		skip = min((warmup+thin-1)/thin, s.rows)
	}
	var names, statNames, broken []string
	var values, stats [][][]float64
	order, own, err := s.namedColumns()
	if err != nil {
		return nil, err
	}
	for _, j := range order {
		chain := s.columns[j][skip:]
		switch name, isStat := statOfHeading(own[j]); {
		case isStat:
			statNames, stats = append(statNames, name), append(stats, [][]float64{chain})
		case slices.ContainsFunc(chain, func(x float64) bool { return x-x != 0 }):
			broken = append(broken, own[j])
		default:
			names, values = append(names, own[j]), append(values, [][]float64{chain})
		}
	}
	if len(names) == 0 && len(broken) > 0 {
		return nil, fmt.Errorf("the draws of %s are not finite", list(broken, namesShown))
	}
	d, err := imported(names, values)
	if err = cmp.Or(err, checkNames(statNames)); err != nil {
		return nil, err
	}
	d.stats, d.elapsed = newColumns(statNames, stats), s.elapsed
	d.options.Warmup, d.options.Thin = cmp.Or(warmup, NoWarmup), thin
	if len(broken) > 0 {
		d.warn("Left out, for draws that are not finite: " + list(broken, namesShown) + ".")
	}
	if planned := (s.setting("num_samples", 0) + thin - 1) / thin; d.n < planned {
		d.warn(fmt.Sprintf("A file has %d of the %d draws that its settings promise: the run was stopped, or the file is cut short.", d.n, planned))
	}
	return d, nil
}

func wholeNumbers(parts []string) bool {
	return !slices.ContainsFunc(parts, func(part string) bool { return part == "" || strings.Trim(part, "0123456789") != "" })
}

// bracketed turns Stan's heading theta.1.2 into the name theta[1,2].
func bracketed(heading string) string {
	base, indices, _ := strings.Cut(heading, ".")
	if parts := strings.Split(indices, "."); base != "" && wholeNumbers(parts) {
		return base + "[" + strings.Join(parts, ",") + "]"
	}
	return heading
}
