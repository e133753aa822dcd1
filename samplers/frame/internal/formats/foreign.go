package formats

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strings"
)

// A stranger is a format that people bring, but which is not read.
type stranger struct {
	name string
	// advice says what to do, if there is more to say than to save the table in another format.
	advice string
}

func (s stranger) Error() string {
	return "the file is " + s.name + ", which is not read; " + cmp.Or(s.advice, "save it as .csv, .xlsx or .parquet")
}

const (
	unpackIt      = "unpack it"
	readShapefile = "spatial.ReadShapefile reads its outlines"
)

// foreign returns an error that names the format, if it is known and not read.
func foreign(content string) error {
	head := content[:min(len(content), 2000)]
	isBinary := strings.Contains(head, "\x00")
	for _, format := range []struct {
		at    int
		magic string
		stranger
		// mayBeText is set if the magic is so plain that a table could begin with it.
		mayBeText bool
	}{
		{0, "\xd0\xcf\x11\xe0", stranger{name: "an old .xls workbook, or one with a password"}, false},
		{0, "\x09\x04\x06\x00", stranger{name: "an old .xls workbook"}, false},
		{12, "\xc2\xea\x81\x60\xb3\x14\x11\xcf", stranger{name: "a SAS data set (.sas7bdat)"}, false},
		{0, "HEADER RECORD*******LIB", stranger{name: "a SAS transport file (.xpt)"}, false},
		{0, "**COMPRESSED**", stranger{name: "a SAS transport file (CPORT)"}, false},
		{8, "ENCRYPTED", stranger{name: "an SPSS file with a password"}, true},
		{0, "\x5b\xc6\xd3\xf2", stranger{name: "an SPSS file in EBCDIC"}, false},
		{0, "RDX1\n", stranger{name: "a workspace of R before 1.4"}, false},
		{0, "RDA1\n", stranger{name: "a workspace of R before 1.4"}, false},
		{0, "\x0b\x0e\x0a", stranger{name: "in R's qs format"}, false},
		{0, "PARE", stranger{name: "an encrypted Parquet file"}, true},
		{0, "ARROW1", stranger{name: "an Arrow or Feather file"}, true},
		{0, "FEA1", stranger{name: "a Feather file"}, true},
		{0, "\xff\xff\xff\xff", stranger{name: "an Arrow stream"}, true},
		{0, "ORC", stranger{name: "an ORC file"}, true},
		{0, "Obj\x01", stranger{name: "an Avro file"}, false},
		{0, "MATLAB ", stranger{name: "a MATLAB file (.mat)"}, true},
		{0, "\x89HDF\r\n", stranger{name: "an HDF5 or netCDF file"}, false},
		{0, "CDF\x01", stranger{name: "a netCDF file"}, false},
		{0, "CDF\x02", stranger{name: "a netCDF file"}, false},
		{0, "\x93NUMPY", stranger{name: "a NumPy array (.npy)"}, false},
		{0, "\x80\x02", stranger{name: "a Python pickle"}, false},
		{0, "\x80\x03", stranger{name: "a Python pickle"}, false},
		{0, "\x80\x04", stranger{name: "a Python pickle"}, false},
		{0, "\x80\x05", stranger{name: "a Python pickle"}, false},
		{0, "SQLite format 3\x00", stranger{name: "an SQLite database or a GeoPackage"}, false},
		{8, "DUCK", stranger{name: "a DuckDB database"}, true},
		{4, "Standard Jet DB", stranger{name: "an Access database"}, true},
		{4, "Standard ACE DB", stranger{name: "an Access database"}, true},
		{0, "\x00\x00\x27\x0a", stranger{"a shapefile", readShapefile}, false},
		{0, "ERGDRAWS", stranger{"one of saved draws", "read it with mcmc.Load"}, true},
		{0, "ERGTOPIC", stranger{"a saved topic model", "read it with topics.Load"}, true},
		{0, "7z\xbc\xaf\x27\x1c", stranger{"a 7-Zip archive", unpackIt}, false},
		{0, "Rar!\x1a", stranger{"a RAR archive", unpackIt}, false},
		{257, "ustar", stranger{"a tar archive", unpackIt}, true},
		{0, "\x04\x22\x4d\x18", stranger{"compressed with LZ4", unpackIt}, false},
		{0, "\x1f\x9d", stranger{"compressed as .Z", unpackIt}, false},
		{0, "\x5d\x00\x00", stranger{"compressed as .lzma", unpackIt}, false},
		{0, "%PDF-", stranger{name: "a PDF"}, false},
		{0, "\x89PNG", stranger{name: "a picture"}, false},
		{0, "\xff\xd8\xff", stranger{name: "a picture"}, false},
		{0, "GIF8", stranger{name: "a picture"}, true},
		{0, "II*\x00", stranger{name: "a TIFF picture"}, false},
		{0, "{\\rtf", stranger{name: "rich text"}, false},
	} {
		if len(head) > format.at && strings.HasPrefix(head[format.at:], format.magic) && (isBinary || !format.mayBeText) {
			return format.stranger
		}
	}
	markup := strings.ToLower(strings.TrimLeft(head, "\ufeff \t\r\n"))
	switch {
	case strings.HasPrefix(markup, "<!doctype html") || strings.HasPrefix(markup, "<html"):
		return stranger{name: "a web page"}
	case strings.HasPrefix(markup, "<?xml"):
		return stranger{name: "XML"}
	case strings.Contains(head[:min(len(head), 200)], "SPSS PORT FILE"):
		return stranger{name: "an SPSS portable file (.por)"}
	case isBinary && isDBase(head):
		return stranger{name: "a dBASE table (.dbf)"}
	case strings.Contains(head, "<-") && regexp.MustCompile(`\A\s*["\x60]?[\w.]+["\x60]?\s*<-\s`).MatchString(head):
		return stranger{"R code, as dump writes it", "in R, source it and use saveRDS, or for Stan's data, write it as JSON"}
	}
	return nil
}

// isDBase goes by the version and the date with which such a table begins.
func isDBase(head string) bool {
	return len(head) > 32 && strings.IndexByte("\x03\x30\x83\x8b\xf5", head[0]) >= 0 && head[2]-1 < 12 && head[3] <= 31
}

// foreignArchive names a format that is a zip archive with these files, or returns nil.
func foreignArchive(names []string) error {
	switch {
	case slices.Contains(names, "xl/workbook.bin"):
		return stranger{name: "a binary workbook (.xlsb)"}
	case slices.Contains(names, "content.xml") && slices.Contains(names, "mimetype"):
		return stranger{name: "an OpenDocument file, such as .ods"}
	case slices.Contains(names, "[Content_Types].xml"):
		return stranger{name: "an Office document other than a workbook"}
	case slices.Contains(names, "Index/Document.iwa"):
		return stranger{name: "a document of Apple's Numbers"}
	case slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(path.Ext(name), ".shp") }):
		return stranger{"a shapefile", readShapefile}
	case !slices.ContainsFunc(names, func(name string) bool { return path.Ext(name) != ".npy" }):
		return stranger{name: "an archive of NumPy arrays (.npz)"}
	}
	return nil
}
