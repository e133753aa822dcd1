package shapefile

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/textfile"
)

// Load reads a .shp file and the parts beside it, or a zip archive that holds one shapefile.
func Load(path string) (Files, error) {
	load := func(path string) (string, error) { return textfile.Load(path, MostBytes) }
	if extension := filepath.Ext(path); extension == ".dbf" || extension == ".shx" {
		path = strings.TrimSuffix(path, extension) + ".shp"
	}
	content, err := load(path)
	if err == nil && strings.HasPrefix(content, "PK") {
		if path, load, err = openArchive(content); err == nil {
			content, err = load(path)
		}
	}
	beside := func(extension string) (part string) {
		stem := strings.TrimSuffix(path, filepath.Ext(path))
		for _, name := range []string{stem + extension, stem + strings.ToUpper(extension)} {
			if err == nil && part == "" {
				if part, err = load(name); errors.Is(err, fs.ErrNotExist) {
					err = nil
				}
			}
		}
		return part
	}
	files := Files{Shapes: content, Table: beside(".dbf"), CodePage: beside(".cpg")}
	if errors.Is(err, textfile.ErrTooLarge) {
		err = fmt.Errorf("a part of it is over the limit of %d MiB; simplify the outlines", MostBytes>>20)
	}
	return files, err
}

// openArchive returns the name of the only .shp file in a zip archive, and a function that reads the archive's files.
func openArchive(content string) (name string, load func(string) (string, error), err error) {
	archive, err := zip.NewReader(strings.NewReader(content), int64(len(content)))
	if err != nil {
		return "", nil, fmt.Errorf("the archive is cut short or damaged: %w", err)
	}
	var names []string
	files := make(map[string]*zip.File)
	for _, f := range archive.File {
		files[f.Name] = f
		if strings.EqualFold(filepath.Ext(f.Name), ".shp") && !strings.HasPrefix(f.Name, "__MACOSX") {
			names = append(names, f.Name)
		}
	}
	if len(names) != 1 {
		return "", nil, fmt.Errorf("the archive holds %d shapefiles %q; unpack it, and read one",
			len(names), names[:min(len(names), 10)])
	}
	return names[0], func(name string) (string, error) {
		f := files[name]
		if f == nil {
			return "", fs.ErrNotExist
		}
		if f.UncompressedSize64 > MostBytes { // The reader holds a file to its stated size.
			return "", textfile.ErrTooLarge
		}
		r, err := f.Open()
		if err != nil {
			return "", err
		}
		defer r.Close()
		part, err := io.ReadAll(r)
		return string(part), err
	}, nil
}
