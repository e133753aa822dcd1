package ansi

import "testing"

func TestHTML(t *testing.T) {
	for text, want := range map[string]string{
		"<a> \x1b[1;31mred\x1b[0m.":    `&lt;a&gt; <span style="color:var(--ansi1);font-weight:bold;">red</span>.`,
		"\x1b[38;5;196;104ma\x1b[mb":   `<span style="color:#ff0000;background:var(--ansi12);">a</span>b`,
		"\x1b[48;2;1;2;3ma\x1b[49mb":   `<span style="background:#010203;">a</span>b`,
		"10%\r100%\r\nnext\x1b[2K\x1b": "100%\nnext",
		"\x1b[38;5mcut short":          "cut short",
	} {
		if got := HTML(text); got != want {
			t.Errorf("HTML(%q) = %q, want %q", text, got, want)
		}
	}
	if got := Strip("\x1b[31m<a>\x1b[0m"); got != "<a>" {
		t.Errorf("Strip gives %q", got)
	}
}
