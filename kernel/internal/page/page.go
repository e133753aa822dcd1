package page

import "github.com/ergodic/ergodic/kernel/internal/notebook"

func Render(nb *notebook.Notebook, title, folder string) []byte { return nil }
