package classroom_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/ergodic/ergodic/kernel/classroom"
)

func ExampleAssign() {
	folder, err := os.MkdirTemp("", "release")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	source, student := "../../notebooks/assignments/1-metropolis.ipynb", filepath.Join(folder, "1-metropolis.ipynb")
	if err := classroom.Assign(source, student); err != nil {
		fmt.Println(err)
	}
	for _, path := range []string{source, student} {
		text, err := os.ReadFile(path)
		fmt.Println(strings.Contains(string(text), "BEGIN SOLUTION"), err)
	}
	// Output:
	// true <nil>
	// false <nil>
}
