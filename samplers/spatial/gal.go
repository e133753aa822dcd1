package spatial

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/ergodic/ergodic/samplers/internal/textfile"
)

const (
	mostGALBytes = 32 << 20
	mostRegions  = 1_000_000
)

// ReadGAL reads a neighbour list in the GAL format of GeoDa, spdep and PySAL. The file
// may be compressed with gzip, and may hold 32 MiB and a million regions.
func ReadGAL(path string) (*Neighbors, error) {
	text, err := loadText(path, mostGALBytes)
	if err != nil {
		return nil, err
	}
	n, err := parseGAL(text)
	if err != nil {
		return nil, fmt.Errorf("spatial: %s: %w", path, err)
	}
	return n, nil
}

func loadText(path string, limit int64) (string, error) {
	content, err := textfile.Load(path, limit)
	if errors.Is(err, textfile.ErrTooLarge) {
		return "", fmt.Errorf("spatial: %s is over the limit of %d MiB", path, limit>>20)
	} else if err != nil {
		return "", fmt.Errorf("spatial: %s: %w", path, err)
	}
	text, guess, err := textfile.Decode(content, "")
	if err != nil && utf8.ValidString(content) { // Its other errors advise an option that maps lack.
		return "", fmt.Errorf("spatial: %s: %w", path, err)
	} else if err != nil || guess != "" {
		return "", fmt.Errorf("spatial: %s is in an encoding that it does not name; save it as UTF-8", path)
	}
	return strings.TrimRight(text, "\x1a"), nil
}

// parseGAL reads a header, and for each region a line "name count" and a line of neighbours.
func parseGAL(text string) (*Neighbors, error) {
	n := &Neighbors{complete: true}
	var listed [][]string
	total, wanted, number := -1, 0, 0
	for line := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)) {
		number++
		words := strings.Fields(line)
		var err error
		switch last := len(listed) - 1; {
		case len(words) == 0:
		case total < 0:
			if len(words) > 1 && words[0] == "0" {
				words = words[1:2]
			}
			if total, err = strconv.Atoi(words[0]); err != nil || len(words) > 1 || total < 1 || total > mostRegions {
				return nil, fmt.Errorf("line %d must give the number of regions, from 1 to %d, alone or after a 0, but is %.40q", number, mostRegions, line)
			}
		case len(words) <= wanted:
			listed[last], wanted = append(listed[last], words...), wanted-len(words)
		case wanted > 0:
			return nil, fmt.Errorf("line %d: region %.40q does not have the %d neighbours that it announces", number, n.regions[last], wanted+len(listed[last]))
		case len(listed) == total:
			return nil, fmt.Errorf("line %d: there are more than the %d regions that the header announces", number, total)
		default:
			if wanted, err = strconv.Atoi(words[len(words)-1]); err != nil || len(words) != 2 || wanted < 0 || wanted >= total {
				return nil, fmt.Errorf("line %d must give a region and its number of neighbours, but is %.40q", number, line)
			}
			n.regions, listed = append(n.regions, words[0]), append(listed, nil)
		}
	}
	if total < 0 {
		return nil, errors.New("the file is empty")
	} else if len(listed) != total || wanted > 0 {
		return nil, fmt.Errorf("the file ends early, after %d of %d regions", len(listed)-min(wanted, 1), total)
	}
	index := positions(n.regions)
	n.lists = make([][]int, total)
	for i, names := range listed {
		if index[n.regions[i]] != i {
			return nil, fmt.Errorf("region %.40q stands twice", n.regions[i])
		}
		for _, name := range names {
			j, known := index[name]
			if !known {
				return nil, fmt.Errorf("region %.40q lists the unknown region %.40q", n.regions[i], name)
			}
			n.lists[i] = append(n.lists[i], j)
		}
	}
	return n, n.settle()
}
