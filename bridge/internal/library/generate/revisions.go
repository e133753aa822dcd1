package main

import (
	"bytes"
	"fmt"
	"go/format"
	"os"
	"regexp"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/ergodic/ergodic/bridge/internal/library/bundle"
	"github.com/ergodic/ergodic/bridge/internal/library/describe"
)

var releaseInName = regexp.MustCompile(`go1\.\d+`)

// constraints holds what else a revision needs: an experiment that a build may turn off.
var constraints = map[string]string{"encoding/json": " && goexperiment.jsonv2"}

const revisionSource = notice + `//go:build %[1]s%[2]s

package symbols

%[3]s

func init() {
Revisions[%[4]q] = Revision{%[1]q, func() Table {
return Table{
%[5]s}
}}
}
`

const standardSource = "\n\npackage symbols\n\nfunc init() { standard = %s }\n"

// writeRevisions writes the packages of the standard library whose types differ from the base's.
func writeRevisions(loaded []*packages.Package, release string) error {
	files := map[string][]byte{}
	for _, p := range loaded {
		if strings.Contains(p.PkgPath, ".") {
			continue
		}
		base, err := bundle.Read(os.DirFS("."), bundle.DataFile(p.PkgPath, ""))
		if err != nil {
			return err
		}
		described, err := describe.Bundle(p)
		if err != nil {
			return err
		}
		if bytes.Equal(described.Types, base.Types) {
			continue
		}
		if files[bundle.DataFile(p.PkgPath, release)], err = described.Encode(); err != nil {
			return err
		}
		imports, entries := describe.Table(p.Types)
		source := fmt.Appendf(nil, revisionSource, release, constraints[p.PkgPath], imports, p.PkgPath, entries)
		if files[bundle.FileName(p.PkgPath)+"."+release+".gen.go"], err = format.Source(source); err != nil {
			return err
		}
	}
	list, err := listStandard(notice + "//go:build " + release + standardSource)
	if err != nil {
		return err
	}
	files["standard."+release+".gen.go"] = list
	return replace(files, release)
}
