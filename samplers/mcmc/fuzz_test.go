package mcmc_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

func golden(f *testing.F, name string) []byte {
	content, err := os.ReadFile(filepath.Join("testdata", name))
	succeed(f, err)
	return content
}

// useAndSave shows what was read, and checks that it survives being saved.
func useAndSave(t *testing.T, draws *mcmc.Draws, path string) {
	draws.Summary().Table()
	var files [2][]byte
	for i := range files {
		succeed(t, draws.Save(path))
		var err error
		draws, err = mcmc.Load(path)
		succeed(t, err)
		files[i], err = os.ReadFile(path)
		succeed(t, err)
	}
	if !bytes.Equal(files[0], files[1]) {
		t.Error("the draws change when they are saved and loaded")
	}
}

// FuzzLoad seals what it makes, so as to get past the digest.
func FuzzLoad(f *testing.F) {
	file := golden(f, "v1.draws")
	end := 16 + binary.LittleEndian.Uint32(file[12:])
	f.Add(file[16:end], file[end:len(file)-sha256.Size])
	f.Add([]byte(`{"names":["a"],"chains":[{"index":0},{"index":1}],"draws":1,"thin":1}`), make([]byte, 16))
	f.Add([]byte(`{"names":["a"],"chains":[{}],"draws":0,"thin":1}`), []byte{})
	path := filepath.Join(f.TempDir(), "fuzz.draws")
	f.Fuzz(func(t *testing.T, header, numbers []byte) {
		content := slices.Concat(file[:12], binary.LittleEndian.AppendUint32(nil, uint32(len(header))), header, numbers)
		digest := sha256.Sum256(content)
		succeed(t, os.WriteFile(path, append(content, digest[:]...), 0o600))
		if draws, err := mcmc.Load(path); err == nil {
			useAndSave(t, draws, path)
		}
	})
}

func FuzzReadCSV(f *testing.F) {
	for _, name := range []string{"v1.csv", "v1_1.csv", "v2_1.csv", "cmdstan.csv"} {
		f.Add(golden(f, name))
	}
	f.Add([]byte("a,.chain\n1,1\n2,2\n"))
	path := filepath.Join(f.TempDir(), "fuzz.csv")
	f.Fuzz(func(t *testing.T, content []byte) {
		succeed(t, os.WriteFile(path, content, 0o600))
		if draws, err := mcmc.ReadCSV(path); err == nil {
			useAndSave(t, draws, path+".draws")
		}
	})
}
