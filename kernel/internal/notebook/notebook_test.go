package notebook

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func withCells(minor, cells string) string {
	return `{"nbformat": 4, "nbformat_minor": ` + minor + `, "metadata": {}, "cells": [` + cells + "]}"
}

func TestEncodings(t *testing.T) {
	text := withCells("5", `{"cell_type": "code", "source": ["μ := 1\n", "😀"]}`)
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		file, _ := e.NewEncoder().Bytes([]byte(text))
		if nb, err := Decode(file); err != nil || nb.Cells[0].Source != "μ := 1\n😀" {
			t.Errorf("%v: %v", e, err)
		}
	}
}

func TestBrokenFilesAreExplained(t *testing.T) {
	for file, want := range map[string]string{
		" \n":                                   "empty",
		"{\n\n<<<<<<< HEAD\n":                   "line 3",
		"{\n\"caf\xe9\": 1}":                    "line 2: the byte 0xe9 is not UTF-8",
		"[1]":                                   "not a JSON object",
		"null":                                  `no "nbformat"`,
		`{"nbformat": 3}`:                       "format 3",
		`{"nbformat": 4}`:                       `no "cells"`,
		withCells("5", "null"):                  `cell 1: "cell_type"`,
		withCells("5", `{"cell_type": "code"}`): `cell 1: "source"`,
		withCells("5", `{"cell_type": "code", "metadata": {"tags": "a"}}`): `cell 1: "tags"`,
	} {
		if _, err := Decode([]byte(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", file, err, want)
		}
	}
}

func TestIDsFitTheVersion(t *testing.T) {
	const bare, named = `{"cell_type": "raw", "source": ""}`, `{"cell_type": "raw", "source": "", "id": "a"}`
	old, err := Decode([]byte(withCells("4", bare)))
	if err != nil || strings.Contains(string(old.Encode()), `"id"`) {
		t.Errorf("version 4.4 has no ids: %v", err)
	}
	mixed, err := Decode([]byte(withCells("4", strings.Join([]string{bare, named, bare, named}, ","))))
	if err != nil {
		t.Fatal(err)
	}
	again, err := Decode(mixed.Encode())
	if err != nil {
		t.Fatal(err)
	}
	ids := map[string]bool{"": true}
	for _, cell := range again.Cells {
		ids[cell.id] = true
	}
	if again.minor != 5 || len(ids) != 5 || again.Cells[1].id != "a" {
		t.Errorf("version 4.%d with the ids %v", again.minor, ids)
	}
}
