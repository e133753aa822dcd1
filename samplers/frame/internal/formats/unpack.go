package formats

import (
	"archive/zip"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
	"github.com/ergodic/ergodic/samplers/frame/internal/typed"
)

const (
	zipMagic = "PK\x03\x04"
	// mostLayers bounds the archives and compressions that may lie within each other.
	mostLayers = 4
)

// An unpacker takes the layers off a file.
type unpacker struct {
	// chosen is what remains of the option Table. In "survey.rda/homes" the first part names an archive's file.
	chosen string
	// member is the file that was taken from an archive, and others are those that were passed over unasked.
	member string
	others []string
}

func (u *unpacker) unpack(content string) (string, error) {
	for layer := 0; ; layer++ {
		inner, err := u.open(content)
		if err != nil || inner == nil {
			return content, err
		}
		if layer == mostLayers {
			return "", fmt.Errorf("the file is packed more than %d times over; unpack it", mostLayers)
		}
		var unpacked strings.Builder
		n, err := io.Copy(&unpacked, io.LimitReader(inner, tabular.MaxBytes+1))
		if err != nil {
			return "", errDamaged(err)
		}
		if n > tabular.MaxBytes {
			return "", tabular.ErrBytes()
		}
		content = unpacked.String()
	}
}

func errDamaged(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("the file is cut short or damaged: %w", err)
}

// open returns what lies under the content's outer layer, or nil if it has none.
func (u *unpacker) open(content string) (io.Reader, error) {
	packed := strings.NewReader(content)
	switch {
	case strings.HasPrefix(content, "\x1f\x8b"):
		r, err := gzip.NewReader(packed)
		return r, errDamaged(err)
	case len(content) > 10 && content[:3] == "BZh" && (content[4:10] == "1AY&SY" || content[4:10] == "\x17rE8P\x90"):
		return bzip2.NewReader(packed), nil
	case strings.HasPrefix(content, "\xfd7zXZ\x00"):
		r, err := xz.NewReader(packed)
		return r, errDamaged(err)
	case strings.HasPrefix(content, "\x28\xb5\x2f\xfd"):
		r, err := zstd.NewReader(packed, zstd.WithDecoderConcurrency(1))
		return r, errDamaged(err)
	case strings.HasPrefix(content, "PK\x05\x06"):
		return nil, errors.New("the file is a zip archive with nothing in it")
	case strings.HasPrefix(content, zipMagic):
		archive, err := zip.NewReader(packed, packed.Size())
		if err != nil {
			return nil, errDamaged(err)
		}
		return u.openMember(archive)
	}
	return nil, nil
}

// openMember returns nil for a workbook, which is an archive too.
func (u *unpacker) openMember(archive *zip.Reader) (io.Reader, error) {
	var files []*zip.File
	var names []string
	for _, f := range archive.File {
		name := strings.ReplaceAll(f.Name, `\`, "/")
		if strings.Contains(name, "workbook") && strings.HasSuffix(name, ".xml") {
			return nil, nil
		}
		if !strings.HasSuffix(name, "/") && !strings.HasPrefix(name, "__MACOSX/") &&
			!strings.HasPrefix(path.Base(name), ".") {
			files, names = append(files, f), append(names, name)
		}
	}
	if len(files) == 0 {
		return nil, errors.New("the file is a zip archive with no file in it")
	}
	at, err := u.choose(names)
	if err != nil {
		return nil, err
	}
	u.member = names[at]
	switch f := files[at]; {
	case f.Flags&1 != 0:
		return nil, errors.New("the zip archive has a password; unpack it first")
	case f.Method != zip.Store && f.Method != zip.Deflate:
		return nil, fmt.Errorf("the zip archive is compressed by method %d, which is not read; unpack it first", f.Method)
	default:
		r, err := f.Open()
		return r, errDamaged(err)
	}
}

// choose returns the file that the user has named, or else the only one that may be a table.
func (u *unpacker) choose(names []string) (int, error) {
	if u.chosen != "" {
		for _, spell := range []func(string) string{path.Clean, path.Base} {
			named := func(name string) bool { return strings.HasPrefix(u.chosen+"/", spell(name)+"/") }
			if at := slices.IndexFunc(names, named); at >= 0 && !slices.ContainsFunc(names[at+1:], named) {
				u.chosen = strings.TrimPrefix(u.chosen[len(spell(names[at])):], "/")
				return at, nil
			}
		}
	}
	if err := foreignArchive(names); err != nil {
		return 0, err
	}
	tables := slices.DeleteFunc(slices.Clone(names), isDocument)
	if len(names) == 1 || len(tables) == 1 {
		at := max(slices.IndexFunc(names, func(name string) bool { return !isDocument(name) }), 0)
		u.others = slices.Delete(slices.Clone(names), at, at+1)
		return at, nil
	}
	return typed.Choose(names, u.chosen)
}

// isDocument recognises the files that come with a table to explain it.
func isDocument(name string) bool {
	name = strings.ToLower(path.Base(name))
	extensions := []string{".md", ".pdf", ".doc", ".docx", ".rtf", ".html", ".htm", ".png", ".jpg", ".r", ".py", ".do",
		".sps", ".stan"}
	return slices.Contains(extensions, path.Ext(name)) ||
		slices.ContainsFunc([]string{"readme", "license", "licence", "citation"},
			func(word string) bool { return strings.HasPrefix(name, word) })
}
